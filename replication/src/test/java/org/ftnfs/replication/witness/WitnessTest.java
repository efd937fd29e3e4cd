package org.ftnfs.replication.witness;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Arbiter.Answer;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Arbiter.Unknown;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Fixtures;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.PeerProbe;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WitnessTest {
    private static final Member A = new Member(1, 2);
    private static final Member B = new Member(3, 4);
    private static final Roles PAIR = new Roles(9, 1, A, B);

    @TempDir
    Path directory;

    private final Transport transport = Transport.start("witness-test");
    private Path data;
    private Trust trust;
    private InetSocketAddress address;
    private Witness witness;

    @BeforeEach
    void start() throws IOException {
        data = directory.resolve("a/witness");
        trust = Fixtures.trust(directory, "a");
        witness = Witness.start(data, Ports.free(), trust);
        address = witness.address();
    }

    @AfterEach
    void stop() throws IOException {
        transport.shutDown();
        witness.close();
    }

    private Arbiter arbiter(String volume) {
        return new WitnessArbiter(transport, address, trust, volume, Duration.ofSeconds(20));
    }

    private Answer read(Arbiter arbiter) throws Exception {
        var answer = new CompletableFuture<Answer>();
        transport.runAndWait(() -> arbiter.read(answer::complete));
        return answer.get(30, SECONDS);
    }

    private CompletableFuture<Answer> set(Arbiter arbiter, long expectedEpoch, Roles next) {
        var answer = new CompletableFuture<Answer>();
        transport.runAndWait(() -> arbiter.compareAndSet(expectedEpoch, next, answer::complete));
        return answer.orTimeout(30, SECONDS);
    }

    private Path storeOneRecord() throws IOException {
        assertThat(set(arbiter("home"), 0, PAIR).join()).isEqualTo(new Known(PAIR));
        witness.close();
        try (Stream<Path> files = Files.list(data)) {
            return files.filter(file -> file.toString().endsWith(".record"))
                    .findFirst()
                    .orElseThrow();
        }
    }

    @Test
    void ofTwoRivalsOneWinsAndBothLearnWhich() {
        Arbiter one = arbiter("home");
        Arbiter other = arbiter("home");
        for (long epoch = 0; epoch < 10; epoch++) {
            var first = set(one, epoch, new Roles(9, epoch + 1, A, null));
            var second = set(other, epoch, new Roles(9, epoch + 1, B, null));
            assertThat(first.join()).isEqualTo(second.join());
            assertThat(((Known) first.join()).roles().epoch()).isEqualTo(epoch + 1);
        }
    }

    @Test
    void theEpochMustRise() {
        assertThatIllegalArgumentException().isThrownBy(() -> set(arbiter("home"), 1, PAIR));
    }

    @Test
    void recordsAreKeptApartAndOutliveARestart() throws Exception {
        try (var arbiter = WitnessArbiter.start(transport, address, trust, "home")) {
            storeOneRecord();
            assertThat(read(arbiter)).isInstanceOf(Unknown.class);
            witness = Witness.start(data, address, trust);

            await().until(() -> read(arbiter).equals(new Known(PAIR)));
            assertThat(read(arbiter("../mail"))).isEqualTo(new Known(null));
        }
    }

    @Test
    void aSilentWitnessGivesUnknownAndThenANewConnection() throws Exception {
        witness.close();
        var arbiter = new WitnessArbiter(transport, address, trust, "home", Duration.ofMillis(300));
        try (var silent = new ServerSocket(address.getPort(), 1, address.getAddress())) {
            assertThat(silent.isBound()).isTrue();
            assertThat(((Unknown) set(arbiter, 0, PAIR).join()).reason()).contains("did not answer");
        }
        witness = Witness.start(data, address, trust);
        await().until(() -> read(arbiter).equals(new Known(null)));
    }

    @Test
    void aWitnessThatCannotWriteFailsChecksAndChangesNothing() throws Exception {
        Arbiter arbiter = arbiter("home");
        Path staging = Files.createDirectory(data.resolve(RecordStore.STAGING_FILE));

        assertThat(set(arbiter, 0, PAIR).join()).isInstanceOf(Unknown.class);
        assertThat(((Unknown) check(arbiter, null)).reason()).contains("cannot write");

        Files.delete(staging);
        assertThat(check(arbiter, null)).isEqualTo(new Known(null));
    }

    @Test
    void aWriteThatMayHaveHappenedStopsItBeforeAnyAnswer() throws Exception {
        Arbiter arbiter = arbiter("home");
        set(arbiter, 0, PAIR).join();
        try (var files = Files.newDirectoryStream(data, "*.record")) {
            Path record = files.iterator().next();
            Files.delete(record);
            Files.createDirectory(record);
        }

        assertThat(set(arbiter, 1, new Roles(9, 2, B, null)).join()).isInstanceOf(Unknown.class);
        assertThatIOException().isThrownBy(witness::awaitStop).withMessageContaining("repair its disk");
        assertThat(read(arbiter)).isInstanceOf(Unknown.class);
    }

    @Test
    void marksOutliveARestartAfterWhichTheListedNodesSpeakFirst() throws Exception {
        Arbiter arbiter = arbiter("home");
        set(arbiter, 0, PAIR).join();
        Mark ofA = new Mark(A, 1, 77, 500, 1);
        Mark ofB = new Mark(B, 1, 88, 400, 2);
        check(arbiter, ofA);

        witness.close();
        witness = Witness.start(data, address, trust);

        assertThat(await().until(() -> read(arbiter), Known.class::isInstance))
                .extracting("marks")
                .isEqualTo(List.of(ofA));
        check(arbiter, ofA);
        assertThat(check(arbiter, ofB)).isEqualTo(new Known(PAIR, List.of(ofA, ofB), false));
    }

    private Answer check(Arbiter arbiter, Mark mark) throws Exception {
        var answer = new CompletableFuture<Answer>();
        transport.runAndWait(() -> arbiter.check(mark, answer::complete));
        return answer.get(30, SECONDS);
    }

    @Test
    void aFullWitnessServesTheVolumesItHas() throws Exception {
        storeOneRecord();
        witness = new Witness(data, address, trust, 1);
        var alone = new Roles(9, 2, B, null);
        assertThat(((Unknown) set(arbiter("mail"), 0, PAIR).join()).reason()).contains("full");
        assertThat(set(arbiter("home"), 1, alone).join()).isEqualTo(new Known(alone));
    }

    @Test
    void probesTellTheThreeCasesApart() throws Exception {
        assertThat(WitnessArbiter.probe(address, trust, "home")).isEqualTo(new Contact.Reached<>(new Known(null)));
        assertThat(WitnessArbiter.probe(address, Fixtures.trust(directory, "b"), "home"))
                .isInstanceOf(Contact.Refused.class);
        assertThat(WitnessArbiter.probe(Ports.free(), trust, "home")).isInstanceOf(Contact.Unreachable.class);
        assertThat(PeerProbe.probe(List.of(address), trust, new Greeting("home", 0, A))
                        .reason())
                .contains("is not a node's --link port");
    }

    @Test
    void theFileFormatIsPinned() throws Exception {
        Path file = storeOneRecord();
        assertThat(file).hasFileName("4ea140588150773ce3aace786aeef7f4049ce100fa649c94fbbddb960f1da942.record");
        assertThat(HexFormat.of().formatHex(Files.readAllBytes(file)))
                .matches("46545752" + "0001" + "04686f6d65" + "02"
                        + "%016x".repeat(6).formatted(9, 1, 1, 2, 3, 4) + ".{8}");
    }

    @Test
    void anyDamageIsRefusedAndLeftAsItIs() throws Exception {
        Path file = storeOneRecord();
        byte[] intact = Files.readAllBytes(file);
        for (int i = 0; i < intact.length; i++) {
            byte[] damaged = intact.clone();
            damaged[i] ^= 2;
            Files.write(file, damaged);
            boolean inVersion = i == 4 || i == 5;
            assertThatIOException()
                    .isThrownBy(() -> RecordStore.open(data))
                    .withMessageContaining(inVersion ? "run the newer release" : "is corrupt");
            assertThat(file).hasBinaryContent(damaged);
        }
        Files.write(file, new byte[0]);
        assertThatIOException().isThrownBy(() -> RecordStore.open(data)).withMessageContaining("is corrupt");
    }

    @Test
    void aRefusedStartChangesNothing() throws Exception {
        InetSocketAddress free = Ports.free();
        Path fresh = directory.resolve("fresh");
        assertThatIOException()
                .isThrownBy(() -> Witness.start(fresh, address, trust))
                .withMessageContaining("--listen");
        assertThat(fresh).doesNotExist();
        assertThatIOException()
                .isThrownBy(() -> Witness.start(data, free, trust))
                .withMessageContaining("in use");
        assertThatIOException()
                .isThrownBy(() -> Witness.start(directory, free, trust))
                .withMessageContaining("not a witness's");
        assertThat(directory.resolve(RecordStore.LOCK_FILE)).doesNotExist();
        assertThatIOException()
                .isThrownBy(() -> Witness.start(directory.resolve("a.secret"), free, trust))
                .withMessageContaining("give --data a directory");
    }
}
