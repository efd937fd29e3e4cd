package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.system.harness.Ganesha;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.PlantedFault;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.TamperingProxy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Shows that the tester has teeth, with faults planted before a server that passes without them. */
@Privileged
class CheckFindsFaultsIT {
    private static final Lab LAB = new Lab();
    private static NfsUrl server;

    @BeforeAll
    static void startServer() {
        server = Ganesha.start(LAB).url();
    }

    @AfterAll
    static void stopServer() throws Exception {
        LAB.close();
    }

    private static NfsUrl through(UnaryOperator<NfsResult> tamper) throws IOException {
        return LAB.closing(new TamperingProxy(server, tamper)).url();
    }

    private static Outcome runSeed(NfsUrl url, Object... flags) {
        return Product.run("check", "--seed", 1, "--operations", 300, List.of(flags), url);
    }

    @Test
    void theProxyAloneDoesNoHarm() throws IOException {
        assertThat(runSeed(through(result -> result), "--against", server).succeeded())
                .startsWith("seed 1: passed");
    }

    @ParameterizedTest
    @EnumSource
    void aPlantedFaultIsFoundAndNamed(PlantedFault fault) throws IOException {
        Outcome outcome = runSeed(through(fault::plantIn), "--shrink-time", "0s");
        assertThat(outcome.status()).as(outcome.toString()).isEqualTo(1);
        assertThat(outcome.out()).startsWith("seed 1: FAILED at line").contains(fieldOf(fault) + ": ");
    }

    private static String fieldOf(PlantedFault fault) {
        return switch (fault) {
            case MISSING_EOF -> "eof";
            case WRONG_DATA_BYTE -> "data";
            case WRONG_MODE_BIT -> "obj_attributes.mode";
            case WRONG_STATUS -> "status";
            case MISSING_ENTRY -> "entries";
            case WRONG_PRE_OPERATION_TIMES -> "dir_wcc.before.mtime";
        };
    }

    @Test
    void aWriteThatIsLessStableThanAskedIsFound() throws IOException {
        NfsUrl weak = through(result -> result instanceof NfsResult.Write write
                ? new NfsResult.Write(write.wcc(), write.count(), Stability.UNSTABLE, write.verifier())
                : result);
        assertThat(runSeed(weak, "--shrink-time", "0s").out()).contains("FAILED", "committed: ");
    }

    @Test
    void theShrunkScriptReplaysTheFailure() throws IOException {
        NfsUrl faulty = through(PlantedFault.WRONG_DATA_BYTE::plantIn);
        String report = runSeed(faulty).out();
        String shrunk =
                report.substring(report.indexOf("FILE:") + "FILE:".length()).strip();
        assertThat(shrunk.lines().filter(line -> !line.startsWith("#"))).hasSizeBetween(2, 8);
        Path script = LAB.file("shrunk.check", shrunk);
        assertThat(Product.run("check", "--script", script, faulty).out()).contains("FAILED", "data: ");
        Checks.passScript(server, script);
    }

    @Test
    void aRaceStillFindsWrongData() throws IOException {
        Outcome outcome = runSeed(through(PlantedFault.WRONG_DATA_BYTE::plantIn), "--racing", "--shrink-time", "0s");
        assertThat(outcome.out()).contains("FAILED", "data: no write put");
    }

    @Test
    void aServerThatLetsAStrangerListFailsTheCredentialsMode() throws IOException {
        NfsUrl lax = through(result -> result instanceof NfsResult.Failure failure
                        && failure.status() == NfsStatus.ACCES
                        && failure.procedure() == NfsProcedure.READDIR
                ? new NfsResult.ReadDir(null, 0, List.of(), true)
                : result);
        assertThat(runSeed(lax, "--credentials", "--mix", "readdir=50", "--shrink-time", "0s")
                        .out())
                .contains("FAILED", "status: expected ACCES, got OK");
    }

    /** The model leaves the set-user-id bit open after a write, so only the comparison can object. */
    @Test
    void twoServersThatChooseDifferentlyAreToldApart() throws IOException {
        AtomicBoolean written = new AtomicBoolean();
        NfsUrl other = through(result -> {
            if (result instanceof NfsResult.Write write) {
                written.set(true);
                return new NfsResult.Write(Wcc.NONE, write.count(), write.committed(), write.verifier());
            }
            return written.get()
                            && result instanceof NfsResult.GetAttr reply
                            && reply.attributes().type() == FileType.REGULAR
                    ? new NfsResult.GetAttr(PlantedFault.flipMode(reply.attributes(), 04000))
                    : result;
        });
        Path script = LAB.file("setuid.check", "create f; setattr f mode=04755; write f; snapshot");
        assertThat(Product.run("check", "--script", script, "--against", other, server)
                        .out())
                .contains("FAILED", "f: snapshot: the first server has REGULAR mode=");
    }
}
