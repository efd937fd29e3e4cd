package org.ftnfs.system.semantics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PermissionsIT extends OnSharedPair {
    private static final int READ = NfsCall.Access.READ;
    private static final int WRITE = NfsCall.Access.MODIFY | NfsCall.Access.EXTEND;
    private static final int EVERYTHING = 0x3f;

    @ParameterizedTest
    @ValueSource(ints = {0444, 0})
    void theOwnerMayFillAFileThatItsModeCloses(int mode) throws IOException {
        FileHandle file = alice.create(dir, "file", mode);
        alice.write(file, 0, HELLO, Stability.UNSTABLE);
        alice.commit(file);
        alice.setAttr(file, SetAttributes.NONE.withSize(4));
        assertThat(alice.readAll(file)).asString(UTF_8).isEqualTo("hell");
        assertThat(bob.call(write(file, HELLO)).status()).isEqualTo(NfsStatus.ACCES);
    }

    @Test
    void aDirectorysModeBindsItsOwner() throws IOException {
        FileHandle closed = alice.mkdir(dir, "closed", 0);
        assertThat(alice.call(create(closed, Bytes.of("x"))).status()).isEqualTo(NfsStatus.ACCES);
        assertThat(alice.call(new NfsCall.Lookup(closed, Bytes.of("x"))).status())
                .isEqualTo(NfsStatus.ACCES);
        assertThat(alice.call(new NfsCall.ReadDir(closed, 0, 0, 4096)).status()).isEqualTo(NfsStatus.ACCES);
    }

    @Test
    void aProgramThatMayBeRunMayBeRead() throws IOException {
        FileHandle program = alice.create(dir, "program", 0711);
        alice.write(program, 0, HELLO);
        assertThat(bob.readAll(program)).isEqualTo(HELLO);
        alice.setAttr(program, mode(0700));
        assertThat(bob.call(new NfsCall.Read(program, 0, 5)).status()).isEqualTo(NfsStatus.ACCES);
    }

    @Test
    void accessAnswersFromTheModeAloneAndOnlyWhatWasAsked() throws IOException {
        FileHandle file = alice.create(dir, "file", 0401);
        assertThat(alice.access(file, EVERYTHING)).isEqualTo(READ);
        assertThat(bob.access(file, EVERYTHING)).isEqualTo(NfsCall.Access.EXECUTE);
        alice.setAttr(file, mode(0700));
        assertThat(alice.access(file, EVERYTHING)).isEqualTo(READ | WRITE | NfsCall.Access.EXECUTE);
        assertThat(alice.access(file, READ)).isEqualTo(READ);
        assertThat(bob.access(file, EVERYTHING)).isZero();
        assertThat(alice.access(dir, EVERYTHING)).isEqualTo(EVERYTHING & ~NfsCall.Access.EXECUTE);
    }

    @Test
    void aWriterMayTouchAFileButOnlyTheOwnerMayChooseItsTimes() throws IOException {
        FileHandle file = alice.create(dir, "file", 0666);
        SetTime given = SetTime.to(new NfsTime(1000, 0));
        NfsCall touch = setAttr(file, SetAttributes.NONE.withTimes(SetTime.SERVER_TIME, SetTime.SERVER_TIME));
        NfsCall backdate = setAttr(file, SetAttributes.NONE.withTimes(given, given));
        assertThat(bob.call(touch).status()).isEqualTo(NfsStatus.OK);
        assertThat(bob.call(backdate).status()).isEqualTo(NfsStatus.PERM);
        alice.setAttr(file, mode(0444));
        assertThat(bob.call(touch).status()).isEqualTo(NfsStatus.ACCES);
        assertThat(alice.call(touch).status()).isEqualTo(NfsStatus.OK);
        assertThat(alice.call(backdate).status()).isEqualTo(NfsStatus.OK);
    }

    @Test
    void anOrdinaryCreatorOwnsItsFileWhateverItAsks() throws IOException {
        SetAttributes asBob = mode(0644).withUid(BOB).withGid(BOB);
        FileHandle file = alice.make(new NfsCall.Create(dir, Bytes.of("file"), CreateMode.GUARDED, asBob, 0));
        assertThat(List.of(nfs.getAttr(file).uid(), nfs.getAttr(file).gid())).containsOnly(ALICE);
        assertThat(alice.call(setAttr(file, SetAttributes.NONE.withUid(BOB))).status())
                .isEqualTo(NfsStatus.PERM);
        assertThat(bob.call(setAttr(file, mode(0666))).status()).isEqualTo(NfsStatus.PERM);
    }

    @Test
    void aNewOwnerClearsTheSetIdBitsOfAProgram() throws IOException {
        FileHandle program = nfs.create(dir, "program", 06755);
        FileHandle data = nfs.create(dir, "data", 06644);
        SetAttributes toAlice = SetAttributes.NONE.withUid(ALICE);
        assertThat(nfs.setAttr(program, toAlice).after().mode()).isEqualTo(0755);
        assertThat(nfs.setAttr(data, toAlice).after().mode()).isEqualTo(02644);
    }

    @Test
    void onlyAMemberOfItsGroupKeepsTheSetGroupIdBitOfAFileThatIsNoProgram() throws IOException {
        FileHandle file = nfs.create(dir, "file", 0666);
        nfs.setAttr(file, SetAttributes.NONE.withUid(BOB).withGid(ALICE));
        nfs.setAttr(file, mode(02666));
        alice.write(file, 0, HELLO);
        assertThat(nfs.getAttr(file).mode()).isEqualTo(02666);
        bob.write(file, 0, HELLO);
        assertThat(nfs.getAttr(file).mode()).isEqualTo(0666);
        nfs.setAttr(file, mode(02666));
        assertThat(bob.setAttr(file, SetAttributes.NONE.withGid(BOB)).after().mode())
                .isEqualTo(0666);
    }

    @Test
    void aSymlinksModeDoesNotChange() throws IOException {
        FileHandle link = alice.symlink(dir, "link", "target");
        alice.setAttr(link, mode(0600));
        assertThat(nfs.getAttr(link).mode()).isEqualTo(0777);
    }

    @Test
    void theSixteenthSupplementaryGroupCounts() throws IOException {
        FileHandle file = fileWith("file", HELLO);
        nfs.setAttr(file, mode(0640).withGid(116));
        Integer[] groups = IntStream.rangeClosed(101, 116).boxed().toArray(Integer[]::new);
        assertThat(nfs.as(Credentials.sys(BOB, BOB, groups)).readAll(file)).isEqualTo(HELLO);
        assertThat(bob.call(new NfsCall.Read(file, 0, 5)).status()).isEqualTo(NfsStatus.ACCES);
    }

    @Test
    void aStickyDirectoryKeepsOthersOffAFile() throws IOException {
        assertThat(nfs.getAttr(nfs.root()).mode()).as("a new volume's root").isEqualTo(01777);
        nfs.setAttr(dir, mode(01777));
        alice.create(dir, "file", 0666);
        assertThat(bob.call(new NfsCall.Remove(dir, Bytes.of("file"))).status()).isIn(NfsStatus.PERM, NfsStatus.ACCES);
        assertThat(bob.call(rename(dir, "file", dir, "mine")).status()).isIn(NfsStatus.PERM, NfsStatus.ACCES);
        alice.remove(dir, "file");
    }
}
