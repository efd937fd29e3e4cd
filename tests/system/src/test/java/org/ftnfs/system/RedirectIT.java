package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.system.harness.Workload;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RedirectIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void clientsKeepTheirConnectionsAndTheirOwnAddressesAcrossFailovers() throws IOException {
        Pair pair = lab.pair().set("--exports", lab.file("exports", "/ 127.0.0.1(rw,insecure,no_root_squash)\n"));
        pair.b().set("--listen", Ports.text(Ports.free()));
        pair.start();
        var service = new Service(Ports.free());
        List<String> nodes = pair.nodes().stream()
                .map(node -> "--node=" + node.flag("--listen"))
                .toList();
        List<String> redirect =
                Product.command("redirect", "--listen", Ports.text(service.address()), nodes, "--secret-file");
        lab.daemon("redirect", redirect, pair.secretFile()).start();
        Workload workload = Workload.start(lab, service);

        try (Wire admitted = new Wire(service);
                Wire stranger = new Wire(service, InetAddress.getAllByName("127.0.0.9")[0])) {
            assertThat(mount(stranger)).isInstanceOf(MountResult.Failure.class);
            var root = ((MountResult.Mounted) mount(admitted)).handle();

            Node frozen = pair.primary();
            frozen.freeze();
            var first = new NfsCall.MkDir(root, Bytes.of("first"), SetAttributes.NONE);
            assertThat(admitted.call(2, first).status()).isEqualTo(NfsStatus.OK);
            frozen.thaw();

            pair.primary().kill();
            assertThat(admitted.call(3, new NfsCall.RmDir(root, Bytes.of("first")))
                            .status())
                    .isEqualTo(NfsStatus.OK);
        }
        workload.awaitProgress();
        workload.verify();

        Outcome untrusted = Product.run(
                "redirect",
                "--listen",
                Ports.text(Ports.free()),
                nodes,
                "--secret-file",
                lab.file("other", "x".repeat(20)));
        assertThat(untrusted.status()).isOne();
        assertThat(untrusted.err()).contains("does not accept this redirector");
    }

    private static MountResult mount(Wire wire) throws IOException {
        return MountProcedure.MNT.decodeResult(wire.exchange(1, new MountCall(MountProcedure.MNT, Bytes.of("/")))
                .result());
    }
}
