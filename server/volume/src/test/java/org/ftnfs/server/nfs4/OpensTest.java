package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.protocol.nfs4.StateOp.Open.BOTH;
import static org.ftnfs.protocol.nfs4.StateOp.Open.READ;
import static org.ftnfs.protocol.nfs4.StateOp.Open.WRITE;
import static org.ftnfs.server.nfs4.Client4.ROOT;
import static org.ftnfs.server.nfs4.Client4.mkdir;
import static org.ftnfs.server.nfs4.Client4.opening;
import static org.ftnfs.server.nfs4.Client4.owner;
import static org.ftnfs.server.nfs4.Client4.stateidIn;
import static org.ftnfs.server.nfs4.Client4.write;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs4.Client4.Opened;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Opens, their stateids and their reservations (RFC 8881, sections 8.2, 9.7 and 18.16). */
class OpensTest {
    private static final Credentials ANN = Credentials.sys(7, 7);
    private static final Credentials BOB = Credentials.sys(8, 8);
    private static final Op GETFH = new HandleOp.GetFh();

    private final MemoryServer server = new MemoryServer();
    private final Client4 client = Client4.mount(server, "one");
    private final Client4 other = Client4.mount(server, "two");

    OpensTest() throws IOException {
        client.ok(ROOT, new AttributeOp.SetAttr(Stateid.ANONYMOUS, mode(0777)));
    }

    @Test
    void anOwnerKeepsItsStateidUntilItClosesAndThenGetsANewOne() {
        Opened first = client.open("f", "owner", READ, 0);
        Opened second = client.open("f", "owner", WRITE, 0);
        client.ok(second.put(), new StateOp.Close(second.stateid()));
        Opened third = client.open("f");

        assertThat(first.stateid().seqid()).isOne();
        assertThat(second.stateid()).isEqualTo(first.stateid().withSeqid(2));
        assertThat(third.stateid().seqid()).isOne();
        assertThat(third.stateid()).isNotEqualTo(first.stateid());
        assertThat(client.status(second.put(), new StateOp.Close(second.stateid())))
                .isEqualTo(Status4.BAD_STATEID);
    }

    @Test
    void aSeqidIsCurrentOldOrBad() {
        client.open("f");
        Opened file = client.open("f");
        client.lock(file);

        for (Stateid id : List.of(file.stateid(), client.lock(file))) {
            List<Stateid> ids = List.of(id.withSeqid(0), id.withSeqid(1), id.withSeqid(2), id.withSeqid(3));
            var expected = List.of(Status4.OK, Status4.OLD_STATEID, Status4.OK, Status4.BAD_STATEID);

            assertThat(ids).map(each -> client.status(file.put(), read(each))).isEqualTo(expected);
            assertThat(client.ok(new StateOp.TestStateid(ids))
                            .last(StateResult.TestStateid.class)
                            .statuses())
                    .isEqualTo(expected);
        }
    }

    @Test
    void aStateidIsGoodOnlyForItsClientAndItsFile() {
        Opened file = client.open("f");
        Opened another = client.open("g");

        assertThat(other.status(file.put(), read(file.stateid()))).isEqualTo(Status4.BAD_STATEID);
        assertThat(client.status(another.put(), read(file.stateid()))).isEqualTo(Status4.BAD_STATEID);
        assertThat(client.status(another.put(), new StateOp.Close(file.stateid())))
                .isEqualTo(Status4.BAD_STATEID);
        assertThat(client.status(file.put(), new StateOp.DelegReturn(file.stateid())))
                .isEqualTo(Status4.BAD_STATEID);
        assertThat(client.status(new StateOp.Close(file.stateid()))).isEqualTo(Status4.NOFILEHANDLE);
        assertThat(client.status(new StateOp.FreeStateid(file.stateid()))).isEqualTo(Status4.LOCKS_HELD);
    }

    @Test
    void specialStateidsCarryNoRights() {
        Opened file = create(StateOp.CreateHow.GUARDED, 0, mode(0600));
        client.user = BOB;

        for (Stateid id : List.of(Stateid.ANONYMOUS, Stateid.BYPASS, file.stateid())) {
            assertThat(client.status(file.put(), read(id))).isEqualTo(Status4.ACCESS);
            assertThat(client.status(file.put(), write(id, "x"))).isEqualTo(Status4.ACCESS);
        }
        assertThat(client.status(file.put(), read(Stateid.INVALID))).isEqualTo(Status4.BAD_STATEID);
        assertThat(client.status(file.put(), new StateOp.Close(Stateid.ANONYMOUS)))
                .isEqualTo(Status4.BAD_STATEID);
    }

    @Test
    void theCurrentStateidGoesWithItsHandle() {
        Opened file = client.open("f");
        Op open = opening("f", "owner", BOTH, 0);
        Op close = new StateOp.Close(Stateid.CURRENT);

        assertThat(client.status(ROOT, open, file.put(), read(Stateid.CURRENT))).isEqualTo(Status4.BAD_STATEID);
        client.ok(ROOT, open, new HandleOp.SaveFh(), ROOT, new HandleOp.RestoreFh(), read(Stateid.CURRENT), close);
        assertThat(client.status(ROOT, open, close, read(Stateid.CURRENT))).isEqualTo(Status4.BAD_STATEID);
    }

    @Test
    void anOpenKeepsItsRightsWhateverTheModeBecomes() {
        client.user = ANN;
        Opened file = create(StateOp.CreateHow.GUARDED, 0, mode(0444));

        client.ok(file.put(), write(file.stateid(), "kept"));
        client.open("f", "owner", WRITE, 0);
        assertThat(client.status(ROOT, opening("f", "another", WRITE, 0))).isEqualTo(Status4.ACCESS);
        other.user = BOB;
        Opened reader = other.open("f", "owner", READ, 0);
        client.ok(file.put(), new AttributeOp.SetAttr(Stateid.ANONYMOUS, mode(0)));
        assertThat(other.read(reader)).isEqualTo("kept");
    }

    /** A file's owner may always write, so only another user shows that the right comes from the open. */
    @Test
    void anotherUsersOpenKeepsItsRightToWrite() {
        create(StateOp.CreateHow.GUARDED, 0, mode(0666));
        other.user = BOB;
        Opened file = other.open("f");

        client.ok(file.put(), new AttributeOp.SetAttr(Stateid.ANONYMOUS, mode(0444)));

        other.ok(file.put(), write(file.stateid(), "kept"), new AttributeOp.SetAttr(file.stateid(), size(2)));
        assertThat(other.status(file.put(), write(Stateid.ANONYMOUS, "x"))).isEqualTo(Status4.ACCESS);
    }

    /** NFSv3 recalls nothing before it removes or locks a file, which is right only while nobody has a delegation. */
    @ParameterizedTest
    @ValueSource(ints = {0x100, 0x200, 0x300})
    void aWishForADelegationIsDeclined(int wish) {
        assertThat(client.ok(ROOT, opening("f", "owner", BOTH | wish, 0))
                        .last(StateResult.Open.class)
                        .whyNoDelegation())
                .isEqualTo(StateResult.Open.NOT_SUPP_FTYPE);
    }

    @Test
    void anOpenForWritingMayReadButNotTheReverse() {
        Opened writer = client.open("f", "writer", WRITE, 0);
        Opened reader = client.open("f", "reader", READ, 0);

        client.ok(writer.put(), write(writer.stateid(), "x"));
        assertThat(client.read(writer)).isEqualTo("x");
        assertThat(client.status(reader.put(), write(reader.stateid(), "y"))).isEqualTo(Status4.OPENMODE);
        assertThat(client.status(reader.put(), new AttributeOp.SetAttr(reader.stateid(), size(0))))
                .isEqualTo(Status4.OPENMODE);
    }

    @Test
    void anUncheckedCreateOfAnExistingFileIgnoresAllButASizeOfZero() {
        Opened file = create(StateOp.CreateHow.UNCHECKED, 0, mode(0644));
        client.ok(file.put(), write(file.stateid(), "text"));

        create(StateOp.CreateHow.UNCHECKED, 0, size(2));
        assertThat(client.read(create(StateOp.CreateHow.UNCHECKED, 0, mode(0600))))
                .isEqualTo("text");
        client.ok(file.put(), new AttributeOp.Verify(mode(0644)));
        assertThat(client.read(create(StateOp.CreateHow.UNCHECKED, 0, size(0)))).isEmpty();
        assertThat(client.status(ROOT, creating(StateOp.CreateHow.GUARDED, 0, Fattr.EMPTY)))
                .isEqualTo(Status4.EXIST);
    }

    @Test
    void anExclusiveCreateIsKnownByItsVerifierWhichIsNotInTheTimes() {
        long verifier = 0x7000_0000_7000_0000L;
        Opened file = create(StateOp.CreateHow.EXCLUSIVE_1, verifier, mode(0640));

        assertThat(create(StateOp.CreateHow.EXCLUSIVE_1, verifier, mode(0640)).handle())
                .isEqualTo(file.handle());
        assertThat(client.status(ROOT, creating(StateOp.CreateHow.EXCLUSIVE_1, 1, mode(0640))))
                .isEqualTo(Status4.EXIST);
        Fattr times = client.ok(
                        file.put(), new AttributeOp.GetAttr(Bitmap.of(Attribute.TIME_ACCESS, Attribute.TIME_MODIFY)))
                .last(AttributeResult.GetAttr.class)
                .attributes();
        // The clock of a server in memory starts at zero.
        assertThat(times.split().values()).hasSize(2).allMatch(time -> time.readLong() < 60);
    }

    @Test
    void everyPairOfReservationsConflictsAsTheRfcSaysWhoeverOwnsThem() {
        for (int held = 0; held < 12; held++) {
            for (int asked = 0; asked < 12; asked++) {
                boolean conflicts = (((1 + held % 3) & (asked / 3)) | ((1 + asked % 3) & (held / 3))) != 0;
                Opened file = client.open("f", "owner", 1 + held % 3, held / 3);
                Op open = opening("f", "owner", 1 + asked % 3, asked / 3);
                Status4 expected = conflicts ? Status4.SHARE_DENIED : Status4.OK;

                assertThat(other.status(ROOT, open, new StateOp.Close(Stateid.CURRENT)))
                        .isEqualTo(expected);
                assertThat(client.status(ROOT, open)).isEqualTo(expected);
                client.ok(file.put(), new StateOp.Close(file.stateid().withSeqid(0)));
            }
        }
    }

    @Test
    void aReservationStopsOthersWithoutAnOpenButNotItsHolder() {
        Opened disk = client.open("f", "owner", BOTH, BOTH);

        client.ok(disk.put(), new AttributeOp.SetAttr(disk.stateid(), size(10)));
        client.ok(disk.put(), new AttributeOp.SetAttr(Stateid.ANONYMOUS, size(20)));
        for (Op op : List.of(
                read(Stateid.ANONYMOUS),
                write(Stateid.BYPASS, "x"),
                new AttributeOp.SetAttr(Stateid.ANONYMOUS, size(0)))) {
            assertThat(other.status(disk.put(), op)).isEqualTo(Status4.LOCKED);
        }
        other.ok(disk.put(), read(Stateid.BYPASS));
    }

    @Test
    void aDowngradeLeavesSomeOfTheOwnersOpens() {
        Opened both = client.open("g");
        client.open("f", "owner", READ, 0);
        Opened file = client.open("f", "owner", WRITE, WRITE);

        assertThat(client.status(both.put(), new StateOp.OpenDowngrade(both.stateid(), READ, 0)))
                .isEqualTo(Status4.INVAL);
        assertThat(client.status(file.put(), new StateOp.OpenDowngrade(file.stateid(), READ, READ)))
                .isEqualTo(Status4.INVAL);
        Stateid less = stateidIn(client.ok(file.put(), new StateOp.OpenDowngrade(file.stateid(), READ, 0)));

        assertThat(less).isEqualTo(file.stateid().withSeqid(3));
        assertThat(client.status(file.put(), write(less, "x"))).isEqualTo(Status4.OPENMODE);
        other.open("f");
    }

    @Test
    void aWrongOpenGetsTheErrorThatNamesItsFault() {
        Opened file = client.open("f");
        client.ok(
                ROOT,
                mkdir("d"),
                ROOT,
                new NameOp.Create(NameOp.Create.SYMLINK, Bytes.of("f"), 0, Bytes.of("l"), Fattr.EMPTY));
        client.ok(ROOT, new NameOp.Create(NameOp.Create.FIFO, Bytes.EMPTY, 0, Bytes.of("p"), Fattr.EMPTY));
        Map<Op, Status4> expected = Map.of(
                opening("d", "owner", READ, 0), Status4.ISDIR,
                opening("l", "owner", READ, 0), Status4.SYMLINK,
                opening("p", "owner", READ, 0), Status4.WRONG_TYPE,
                opening("", "owner", READ, 0), Status4.INVAL,
                opening("..", "owner", READ, 0), Status4.BADNAME,
                opening("f", "owner", 0, 0), Status4.INVAL,
                opening("f", "owner", READ, 4), Status4.INVAL,
                claiming(StateOp.Claim.named(Bytes.of("missing"))), Status4.NOENT,
                claiming(StateOp.Claim.CURRENT_FILE), Status4.ISDIR,
                claiming(new StateOp.Claim(StateOp.ClaimType.DELEG_CUR_FH, 0, file.stateid(), Bytes.EMPTY)),
                        Status4.BAD_STATEID);

        expected.forEach(
                (op, status) -> assertThat(client.status(ROOT, op)).as("%s", op).isEqualTo(status));
        assertThat(client.status(file.put(), opening("g", "owner", READ, 0))).isEqualTo(Status4.NOTDIR);
        assertThat(client.status(opening("g", "owner", READ, 0))).isEqualTo(Status4.NOFILEHANDLE);
    }

    @Test
    void anOpenPromisesPosixLocksAndThatTheFileOutlivesItsName() {
        int flags = client.ok(ROOT, opening("f", "owner", READ, 0))
                .last(StateResult.Open.class)
                .flags();

        assertThat(flags)
                .isEqualTo(StateResult.Open.LOCKTYPE_POSIX
                        | StateResult.Open.PRESERVE_UNLINKED
                        | StateResult.Open.MAY_NOTIFY_LOCK);
    }

    @ParameterizedTest
    @ValueSource(strings = {"remove", "rename", "v3"})
    void aFileWithoutANameLivesUntilItsLastClose(String how) throws IOException {
        Opened file = client.open("f");
        Opened second = other.open("f");
        other.open("g");
        switch (how) {
            case "remove" -> other.ok(ROOT, new NameOp.Remove(Bytes.of("f")));
            case "rename" -> other.ok(ROOT, new HandleOp.SaveFh(), new NameOp.Rename(Bytes.of("g"), Bytes.of("f")));
            default -> other.wire.call(new NfsCall.Remove(other.wire.mount(), Bytes.of("f")));
        }
        other.ok(second.put(), write(second.stateid(), "kept"), new StateOp.Close(second.stateid()));
        server.restart();
        client.reconnect(server);

        assertThat(client.read(file)).isEqualTo("kept");
        client.ok(file.put(), new AttributeOp.Verify(Fattr.of(Map.of(Attribute.NUMLINKS, out -> out.writeInt(0)))));
        client.ok(file.put(), new StateOp.Close(file.stateid()));
        assertThat(client.status(file.put(), read(Stateid.ANONYMOUS))).isEqualTo(Status4.STALE);
        assertThat(server.volume().nfs4().counts().orphans()).isZero();
    }

    @Test
    void oneCompoundSeesItsOwnOpensAndRemovals() {
        Op remove = new NameOp.Remove(Bytes.of("f"));
        Op save = new HandleOp.SaveFh();
        Op restore = new HandleOp.RestoreFh();

        CompoundReply reply = client.call(
                ROOT,
                opening("f", "owner", BOTH, 0),
                save,
                ROOT,
                remove,
                restore,
                write(Stateid.CURRENT, "x"),
                new StateOp.Close(Stateid.CURRENT),
                claiming(StateOp.Claim.CURRENT_FILE));

        assertThat(reply.replies()).hasSize(10);
        assertThat(reply.status()).isEqualTo(Status4.STALE);
        assertThat(server.volume().nfs4().counts()).isEqualTo(new Nfs4Program.Counts(2, 2, 0, 0, 0));
    }

    @Test
    void aCloseEndsItsOwnOpenAlthoughItsHandleIsStale() {
        Opened gone = client.open("gone");
        client.ok(gone.put(), new StateOp.Close(gone.stateid()), ROOT, new NameOp.Remove(Bytes.of("gone")));
        Op close = new StateOp.Close(client.open("f").stateid());
        Op getAttr = new AttributeOp.GetAttr(Bitmap.EMPTY);

        assertThat(other.status(gone.put(), close)).isEqualTo(Status4.STALE);
        assertThat(server.volume().nfs4().counts().opens()).isOne();
        assertThat(client.status(gone.put(), getAttr, close)).isEqualTo(Status4.STALE);
        assertThat(server.volume().nfs4().counts().opens()).isZero();
    }

    private Opened create(StateOp.CreateHow how, long verifier, Fattr attributes) {
        return Client4.opened(client.ok(ROOT, creating(how, verifier, attributes), GETFH));
    }

    private static Op creating(StateOp.CreateHow how, long verifier, Fattr attributes) {
        return new StateOp.Open(
                BOTH,
                0,
                owner("owner"),
                new StateOp.Creation(how, verifier, attributes),
                StateOp.Claim.named(Bytes.of("f")));
    }

    private static Op claiming(StateOp.Claim claim) {
        return new StateOp.Open(READ, 0, owner("owner"), null, claim);
    }

    private static Op read(Stateid id) {
        return new DataOp.Read(id, 0, 10);
    }

    private static Fattr mode(int mode) {
        return Fattr.of(Map.of(Attribute.MODE, out -> out.writeInt(mode)));
    }

    private static Fattr size(long bytes) {
        return Fattr.of(Map.of(Attribute.SIZE, out -> out.writeLong(bytes)));
    }
}
