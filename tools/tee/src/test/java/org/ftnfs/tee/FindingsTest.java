package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.report.Report;
import org.ftnfs.tee.rules.Rules;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class FindingsTest {
    private Path directory;
    private Rig rig;
    private NfsClient client;
    private FileHandle file;

    @BeforeEach
    void start(@TempDir Path temporary) throws IOException {
        directory = temporary;
        rig = new Rig(directory);
        client = rig.client;
        file = client.create(client.root(), "<b>\u001b[2J");
        client.write(file, 0, new byte[] {1, 2, 3});
    }

    @AfterEach
    void stop() throws IOException {
        rig.close();
    }

    @Test
    void namesAFaultAndLetsOtherRulesJudgeTheSameLog() throws Exception {
        rig.trace = true;
        startWith((call, result) -> result instanceof NfsResult.Read read
                ? new NfsResult.Read(read.attributes(), false, read.data())
                : result);
        assertThat(client.readAll(file)).containsExactly(1, 2, 3);
        client.readAll(file);
        client.getAttr(file);

        Report report = rig.settle();
        assertThat(Rig.kinds(report)).containsExactly("READ eof");
        assertThat(report.discrepancies().get(0).count()).isEqualTo(2);
        assertThat(report.toText())
                .contains("READ eof: 2, the first on /<b>\\x1b[2J")
                .doesNotContain("\u001b");
        report.writeHtml(directory.resolve("page"));
        assertThat(directory.resolve("page"))
                .content()
                .contains("/&lt;b&gt;\\x1b[2J")
                .doesNotContain("<b>");

        Path rules = Files.writeString(directory.resolve("rules.toml"), """
                [[rule]]
                field = "eof"
                compare = "ignore"
                [[rule]]
                procedure = "GETATTR"
                field = "*.fsid"
                compare = "exact"
                """);
        assertThat(Rig.kinds(Report.read(rig.state, Rules.read(rules)))).containsExactly("GETATTR obj_attributes.fsid");
        try (Stream<Path> files = Files.walk(rig.state)) {
            for (Path each : files.toList()) {
                assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(each)))
                        .as("%s", each)
                        .endsWith("------");
            }
        }
    }

    @Test
    void countsEachPairOfStatuses() throws IOException {
        startWith((call, result) -> !(call instanceof NfsCall.Lookup lookup) || result.status() == NfsStatus.OK
                ? result
                : call.procedure().failure(NfsStatus.valueOf(lookup.name().toString())));
        for (String name : List.of("ACCES", "PERM", "ACCES")) {
            client.call(new NfsCall.Lookup(client.root(), Bytes.of(name)));
        }

        Report report = rig.settle();
        assertThat(Rig.kinds(report)).containsExactly("LOOKUP status");
        assertThat(report.discrepancies().get(0).statuses())
                .containsExactlyInAnyOrder(
                        new Report.Statuses("NOENT", "ACCES", 2), new Report.Statuses("NOENT", "PERM", 1));
        assertThat(report.toText()).contains("NOENT against ACCES: 2", "NOENT against PERM: 1");
    }

    @Test
    void findsTimesThatMoveByThemselvesOrFailToMove() throws IOException {
        client.setAttr(file, SetAttributes.NONE.withTimes(SetTime.DONT_CHANGE, SetTime.to(new NfsTime(1000, 0))));
        startWith((call, result) -> {
            if (result instanceof NfsResult.Write write) {
                Attributes a = write.wcc().after();
                Wcc.Before before = new Wcc.Before(
                        write.wcc().before().size(), write.wcc().before().mtime(), a.ctime());
                Attributes after = new Attributes(
                        a.type(),
                        a.mode(),
                        a.nlink(),
                        a.uid(),
                        a.gid(),
                        a.size(),
                        0,
                        0,
                        0,
                        0,
                        a.fileId(),
                        a.atime(),
                        before.mtime(),
                        a.ctime());
                return new NfsResult.Write(new Wcc(before, after), write.count(), write.committed(), write.verifier());
            }
            return result;
        });
        client.write(file, 0, new byte[] {4});

        assertThat(Rig.kinds(rig.settle()))
                .containsExactlyInAnyOrder("WRITE file_wcc.before.ctime", "WRITE file_wcc.after.mtime");
    }

    @Test
    void aFailedChangeIsOneFindingAndIsThenRepaired() throws IOException {
        AtomicBoolean planted = new AtomicBoolean();
        startWith((call, result) -> call instanceof NfsCall.Create && !planted.getAndSet(true)
                ? call.procedure().failure(NfsStatus.NOSPC)
                : result);
        FileHandle refused = client.create(client.root(), "refused");
        client.write(refused, 0, new byte[] {5});
        client.readAll(refused);

        assertThat(Rig.kinds(rig.settle())).containsExactly("CREATE status");
        assertThat(rig.sut.files.snapshot()).isEqualTo(rig.reference.files.snapshot());
    }

    @Test
    void aVerifierThatChangesAloneIsAFindingAndCausesANewCopy() throws IOException {
        startWith((call, result) ->
                result instanceof NfsResult.Commit commit ? new NfsResult.Commit(commit.wcc(), 99) : result);
        client.write(file, 0, new byte[] {4});
        client.commit(file);

        Report report = rig.awaitReport(
                each -> !each.servers().get(0).resynchronizations().isEmpty());
        assertThat(Rig.kinds(report)).containsExactly("COMMIT verf");
    }

    @Test
    void garbageSilenceAndDeathAreFindingsThatClientsDoNotNotice() throws IOException {
        rig.timeout = Duration.ofSeconds(1);
        startWith((call, result) -> call instanceof NfsCall.Read
                ? out -> out.writeInt(-1)
                : call instanceof NfsCall.Remove ? null : result);
        assertThat(client.readAll(file)).containsExactly(1, 2, 3);
        rig.awaitReport(report -> Rig.kinds(report).contains("READ reply"));
        rig.settle();

        client.create(client.root(), "f");
        client.remove(client.root(), "f");
        rig.awaitReport(report -> Rig.kinds(report).contains("REMOVE reply"));

        rig.sut.close();
        assertThat(client.readAll(file)).containsExactly(1, 2, 3);
        Report report = rig.awaitReport(each -> Rig.kinds(each).contains("MNT reply"));
        assertThat(report.toText()).contains("-1 is not an NFSv3 status", "no reply from");
    }

    @Test
    void aServerThatRefusesTheCopyIsAFinding() throws IOException {
        rig.sut.fault = (call, result) ->
                call instanceof NfsCall.Write ? call.procedure().failure(NfsStatus.ROFS) : result;
        rig.startComparer();

        assertThat(Rig.kinds(rig.settle())).containsExactly("WRITE synchronization");
    }

    @Test
    void aNameThatEitherServerWillNotDecodeDoesNotStartTheCopyAgain() throws IOException {
        String name = "n".repeat(256);
        startWith((call, result) -> result);
        rig.sut.refusesLongNames = true;
        client.call(new NfsCall.Lookup(client.root(), Bytes.of(name)));
        rig.reference.refusesLongNames = true;
        assertThatThrownBy(() -> client.create(client.root(), name)).hasMessageContaining("GARBAGE_ARGS");

        Report report = rig.settle();
        assertThat(Rig.kinds(report)).containsExactly("LOOKUP reply");
        assertThat(report.servers().get(0).resynchronizations()).isEmpty();
    }

    @Test
    void aFailoverDuringTheMountIsNoFinding() throws IOException {
        rig.sut.mountsToInterrupt.set(2);
        rig.startComparer();
        assertThat(Rig.kinds(rig.settle())).isEmpty();
    }

    private void startWith(FakeServer.Fault fault) throws IOException {
        rig.startComparer();
        rig.settle();
        rig.sut.fault = fault;
    }
}
