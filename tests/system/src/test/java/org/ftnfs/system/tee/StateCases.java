package org.ftnfs.system.tee;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Payload;

/** What {@link EdgeCases} cannot say in the calls of NFSv3. No result is expected, because the reference gives it. */
final class StateCases {
    private static final int READ = StateOp.Open.READ;
    private static final int WRITE = StateOp.Open.WRITE;
    private static final int BOTH = StateOp.Open.BOTH;
    /** Four blocks must fit one call, and knfsd takes only small ones when it has little memory. */
    private static final int BLOCK = 8 << 10;

    private final Files4 one;
    private final Files4 other;

    private StateCases(Files4 one, Files4 other) {
        this.one = one;
        this.other = other;
    }

    /** The first client must speak NFSv4.2. */
    static void run(Nfs4Session first, Nfs4Session second, FileHandle root) throws IOException {
        StateCases cases = new StateCases(new Files4(first, root), new Files4(second, root));
        for (int access = READ; access <= BOTH; access++) {
            for (int deny = 0; deny <= BOTH; deny++) {
                cases.reservation(access, deny);
            }
        }
        cases.upgradeAndDowngrade();
        cases.locks();
        cases.holes();
        cases.extendedAttributes();
        cases.severalInOneCall();
    }

    private void reservation(int access, int deny) throws IOException {
        String name = "access-" + access + "-deny-" + deny;
        Files4.Open held = one.open(name, access, deny);
        one.write(held, 0, new byte[10]);
        one.on(held.file(), new DataOp.Read(held.stateid(), 0, 10));
        other.on(held.file(), new DataOp.Read(Stateid.ANONYMOUS, 0, 10));
        other.write(new Files4.Open(held.file(), Stateid.ANONYMOUS), 0, new byte[10]);
        for (int[] rival : new int[][] {{READ, 0}, {WRITE, 0}, {READ, READ}, {READ, WRITE}}) {
            Op open = new StateOp.Open(rival[0], rival[1], other.owner("rival"), null, StateOp.Claim.CURRENT_FILE);
            CompoundReply reply = other.on(held.file(), open);
            if (reply.status() == Status4.OK) {
                other.close(new Files4.Open(
                        held.file(), reply.last(StateResult.Open.class).stateid()));
            }
        }
        one.close(held);
    }

    private void upgradeAndDowngrade() throws IOException {
        Files4.Open open = one.open("upgraded", READ, 0);
        one.open("upgraded", WRITE, 0);
        one.write(open, 0, new byte[10]);
        one.on(open.file(), new StateOp.OpenDowngrade(open.stateid(), READ, 0));
        one.write(open, 0, new byte[10]);
        one.on(open.file(), new StateOp.OpenDowngrade(open.stateid(), BOTH, 0));
        one.close(open);
        Files4.Open reading = one.open("read-only", READ, 0);
        one.lock(reading, "reader", LockType.WRITE, 0, 1);
    }

    private void locks() throws IOException {
        Files4.Open mine = one.open("locked", BOTH, 0);
        Files4.Open theirs = other.open("locked", BOTH, 0);
        FileHandle file = mine.file();
        Stateid lock = one.lock(mine, "holder", LockType.WRITE, 10, 20)
                .last(StateResult.NewStateid.class)
                .stateid()
                .withSeqid(0);
        List<Op> changes = List.of(
                new StateOp.Lock(LockType.WRITE, false, 30, 10, lock, null),
                new StateOp.LockU(lock, 15, 5),
                new StateOp.Lock(LockType.READ, false, 20, 5, lock, null),
                new StateOp.Lock(LockType.READ, false, 100, Nfs4.TO_THE_END, lock, null),
                new StateOp.Lock(LockType.READ, false, 50, 0, lock, null),
                new StateOp.Lock(LockType.READ, false, 50, -2, lock, null),
                new StateOp.FreeStateid(lock));
        for (Op change : changes) {
            one.on(file, change);
            for (long offset : new long[] {9, 10, 17, 22, 35, 1L << 40}) {
                other.on(file, new StateOp.LockT(LockType.READ, offset, 1, other.owner("holder")));
                other.on(file, new StateOp.LockT(LockType.WRITE, offset, 1, other.owner("holder")));
            }
        }
        other.lock(theirs, "rival", LockType.WRITE, 12, 1);
        one.on(file, new StateOp.LockT(LockType.WRITE, 12, 1, one.owner("holder")));
        one.on(file, new StateOp.LockU(lock, 0, Nfs4.TO_THE_END));
        one.on(file, new StateOp.FreeStateid(lock));
        one.on(file, new StateOp.Close(mine.stateid()));
        other.on(file, new StateOp.Close(theirs.stateid()));
    }

    private void holes() throws IOException {
        Files4.Open open = one.open("with-holes", BOTH, 0);
        one.write(open, 0, Payload.of(1, 4 * BLOCK));
        one.on(open.file(), new DataOp.Deallocate(open.stateid(), BLOCK, BLOCK));
        one.on(open.file(), new DataOp.Deallocate(open.stateid(), 3 * BLOCK, 2 * BLOCK));
        for (long offset : new long[] {0, BLOCK, 2 * BLOCK, 3 * BLOCK, 4 * BLOCK, 5 * BLOCK}) {
            one.on(open.file(), new DataOp.Seek(open.stateid(), offset, DataOp.Seek.DATA));
            one.on(open.file(), new DataOp.Seek(open.stateid(), offset, DataOp.Seek.HOLE));
        }
        one.on(open.file(), new DataOp.Read(open.stateid(), BLOCK - 5, 2 * BLOCK));
        one.on(open.file(), new DataOp.Allocate(open.stateid(), 4 * BLOCK, 10));
        one.on(open.file(), new DataOp.Allocate(open.stateid(), 0, 0));
        one.on(open.file(), new AttributeOp.GetAttr(Bitmap.of(Attribute.SIZE, Attribute.CHANGE)));
        one.close(open);
    }

    private void extendedAttributes() throws IOException {
        Files4.Open open = one.open("tagged", BOTH, 0);
        Bytes name = Bytes.of("name");
        for (XattrOp.Mode mode :
                List.of(XattrOp.Mode.REPLACE, XattrOp.Mode.CREATE, XattrOp.Mode.CREATE, XattrOp.Mode.REPLACE)) {
            one.on(open.file(), new XattrOp.SetXattr(mode, name, Bytes.of(mode.name())));
            one.on(open.file(), new XattrOp.GetXattr(name));
        }
        one.on(open.file(), new XattrOp.SetXattr(XattrOp.Mode.EITHER, Bytes.of("empty"), Bytes.EMPTY));
        one.on(open.file(), new XattrOp.ListXattrs(0, 4096));
        one.on(open.file(), new XattrOp.RemoveXattr(name));
        one.on(open.file(), new XattrOp.RemoveXattr(name));
        one.close(open);
    }

    private void severalInOneCall() throws IOException {
        Op attributes =
                new AttributeOp.GetAttr(Bitmap.of(Attribute.TYPE, Attribute.SIZE, Attribute.MODE, Attribute.FILEID));
        Op write = new DataOp.Write(Stateid.CURRENT, 0, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[7]));
        one.on(
                one.directory(),
                one.opening("at-once", "opener", BOTH, 0),
                new HandleOp.GetFh(),
                write,
                attributes,
                new StateOp.Close(Stateid.CURRENT));
        Op lookup = new HandleOp.Lookup(Bytes.of("at-once"));
        one.on(
                one.directory(),
                new HandleOp.Lookup(Bytes.of("edge-cases")),
                new HandleOp.LookupP(),
                new HandleOp.GetFh());
        one.on(
                one.directory(),
                lookup,
                new AttributeOp.Verify(Files4.mode(0644)),
                new AttributeOp.SetAttr(Stateid.ANONYMOUS, Files4.mode(0600)),
                attributes);
        one.on(one.directory(), lookup, new AttributeOp.Verify(Files4.mode(0644)), attributes);
        one.on(one.directory(), new HandleOp.SecInfo(Bytes.of("at-once")));
    }
}
