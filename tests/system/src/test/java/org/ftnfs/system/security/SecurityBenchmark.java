package org.ftnfs.system.security;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.testsupport.GssCaller;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Prints what each flavor costs a single server: the rates of one client that waits for each reply, and the server's
 * processor time for a call. The flavors take turns, so that a drift of the machine hits all alike.
 */
@Privileged
class SecurityBenchmark {
    private static final int ROUNDS = 4;
    private static final long RUN_NANOS = 700_000_000;

    @RegisterExtension
    final Lab lab = new Lab();

    private int sequence;

    private interface Caller {
        NfsResult call(NfsCall call) throws Exception;
    }

    @Test
    void measure() throws Exception {
        Kdc kdc = new Kdc(lab, InetAddress.getLoopbackAddress());
        Authority authority = new Authority(lab, "authority");
        Authority.Issued own = authority.issue("server", 90);
        Node node = kdc.join(lab.single())
                .set("--exports", lab.file("exports", "/ 127.0.0.1(sec=sys:krb5:krb5i:krb5p,rw,insecure)\n"))
                .set("--tls-cert", own.certificate())
                .set("--tls-key", own.key())
                .startServing();
        NfsClient plain = lab.closing(node.service().mount());
        FileHandle file = plain.create(plain.root(), "file", 0666);
        plain.write(file, 0, new byte[1 << 20]);

        Map<String, Caller> callers = new LinkedHashMap<>();
        Wire clear = lab.closing(new Wire(node.service()));
        callers.put("sys", call -> clear.call(++sequence, call));
        Wire secure = lab.closing(new Wire(node.service()));
        secure.startTls(authority.trust());
        callers.put("sys over TLS", call -> secure.call(++sequence, call));
        GssCaller ann = kdc.ticket("ann", Kdc.SERVICE).establish(clear);
        for (String flavor : List.of("krb5", "krb5i", "krb5p")) {
            int service = callers.size() - 1;
            callers.put(flavor, call -> {
                var header = new GssCaller.Header(
                        ++sequence, call.program(), 3, call.procedureNumber(), GssCaller.DATA, sequence, service);
                clear.sendRecord(ann.call(header, call.toByteArray()));
                return call.procedure().decodeResult(ann.result(header, clear.receiveRecord()));
            });
        }
        for (NfsCall call : List.of(new NfsCall.GetAttr(file), new NfsCall.Read(file, 0, 1 << 20))) {
            compare(node, callers, call);
        }
    }

    private static void compare(Node node, Map<String, Caller> callers, NfsCall call) throws Exception {
        Map<String, long[]> totals = new LinkedHashMap<>();
        // The first rounds let both JVMs compile their hot code.
        for (int round = -3; round < ROUNDS; round++) {
            for (Map.Entry<String, Caller> each : callers.entrySet()) {
                long[] total = round < 0 ? new long[2] : totals.computeIfAbsent(each.getKey(), unused -> new long[2]);
                total[1] -= cpuNanos(node);
                for (long end = System.nanoTime() + RUN_NANOS; System.nanoTime() < end; total[0]++) {
                    assertThat(each.getValue().call(call).status()).isEqualTo(NfsStatus.OK);
                }
                total[1] += cpuNanos(node);
            }
        }
        totals.forEach((flavor, total) -> System.out.printf(
                "%s with %s: %.0f calls a second, %.0f us of the server's processor each%n",
                call.procedure(), flavor, total[0] * 1e9 / (ROUNDS * RUN_NANOS), total[1] / 1e3 / total[0]));
    }

    private static long cpuNanos(Node node) {
        return node.handle().info().totalCpuDuration().orElseThrow().toNanos();
    }
}
