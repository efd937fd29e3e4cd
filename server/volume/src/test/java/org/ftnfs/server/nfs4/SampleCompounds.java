package org.ftnfs.server.nfs4;

import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateOp.Open;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Time4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** Calls that use every operation that is served, in an order in which they succeed. */
final class SampleCompounds {
    /** No fuzzer could guess the client's ids, so these stand for them. */
    static final SessionId OWN_SESSION = new SessionId(0, 1);

    static final long OWN_CLIENT = 1;

    private static final Op ROOT = new HandleOp.PutRootFh();
    private static final Op GETFH = new HandleOp.GetFh();
    private static final Op SAVEFH = new HandleOp.SaveFh();
    private static final Stateid ANY = Stateid.ANONYMOUS;
    private static final Stateid CURRENT = Stateid.CURRENT;
    private static final Bytes F = Bytes.of("f");
    private static final Bytes G = Bytes.of("g");
    private static final Op DIRECTORY = handle(0);
    private static final Op FILE = handle(1);
    private static final Op OTHER = handle(2);
    private static final Bitmap READABLE = new Bitmap(-1, -1)
            .without(Bitmap.of(Attribute.TIME_ACCESS_SET, Attribute.TIME_MODIFY_SET, Attribute.MODE_UMASK));
    private static final Fattr MODE = Fattr.of(Map.of(Attribute.MODE, out -> out.writeInt(0777)));
    private static final Fattr ACL = Fattr.of(Map.of(
            Attribute.ACL,
            Ace.encodeAll(List.of(
                    new Ace(Ace.DENY, Ace.IDENTIFIER_GROUP, Ace.WRITE_DATA, Bytes.of("8")),
                    new Ace(Ace.ALLOW, Ace.FILE_INHERIT | Ace.DIRECTORY_INHERIT, Ace.READ_DATA, Bytes.of("9")),
                    new Ace(Ace.ALLOW, 0, -1, Ace.EVERYONE)))));
    private static final Fattr MANY = Fattr.of(Map.of(
            Attribute.SIZE, out -> out.writeLong(300_000),
            Attribute.OWNER, out -> Xdr.writeBytes(out, Bytes.of("7")),
            Attribute.TIME_MODIFY_SET, out -> new Time4(5, 5).encode(out.writeInt(1))));

    /** An empty list stands for a snapshot. */
    static final List<List<Op>> ALL = List.of(
            List.of(ROOT, new NameOp.Create(NameOp.Create.DIRECTORY, Bytes.EMPTY, 0, Bytes.of("d"), MODE), GETFH),
            List.of(
                    DIRECTORY,
                    Client4.opening("f", "a", Open.BOTH, 0),
                    GETFH,
                    Client4.write(CURRENT, "data"),
                    new DataOp.Commit(0, 0)),
            List.of(
                    DIRECTORY,
                    new Open(
                            Open.BOTH,
                            Open.WRITE,
                            Client4.owner("a"),
                            new StateOp.Creation(StateOp.CreateHow.EXCLUSIVE_1, 9, MODE),
                            StateOp.Claim.named(G)),
                    GETFH,
                    new StateOp.OpenDowngrade(CURRENT, Open.BOTH, Open.WRITE),
                    new StateOp.Close(CURRENT)),
            List.of(
                    FILE,
                    new AttributeOp.SetAttr(ANY, MANY),
                    new AttributeOp.NVerify(MODE),
                    OTHER,
                    new AttributeOp.Verify(MODE)),
            List.of(DIRECTORY, new AttributeOp.SetAttr(ANY, ACL), new AttributeOp.GetAttr(ACL.mask())),
            List.of(FILE, new XattrOp.SetXattr(XattrOp.Mode.CREATE, F, G), new XattrOp.ListXattrs(0, 100)),
            List.of(FILE, SAVEFH, OTHER, new DataOp.Clone(ANY, ANY, 0, 0, 0), new DataOp.Allocate(ANY, 1, 400_000)),
            List.of(),
            List.of(FILE, new DataOp.Deallocate(ANY, 2, 9_000), new XattrOp.RemoveXattr(F)),
            List.of(
                    ROOT,
                    lookup(".snapshot"),
                    lookup("s"),
                    lookup("d"),
                    lookup("f"),
                    new XattrOp.GetXattr(F),
                    SAVEFH,
                    OTHER,
                    new DataOp.Copy(ANY, ANY, 1, 5_000, 0, true, true, false)),
            List.of(
                    OTHER,
                    new DataOp.Read(ANY, 0, 100),
                    new DataOp.ReadPlus(ANY, 4_096, 100),
                    new DataOp.Seek(ANY, 0, DataOp.Seek.HOLE)),
            List.of(
                    FILE,
                    new Open(Open.BOTH, 0, Client4.owner("a"), null, StateOp.Claim.CURRENT_FILE),
                    new StateOp.Lock(LockType.WRITE, false, 0, 10, CURRENT, Client4.owner("b")),
                    new StateOp.LockT(LockType.READ, 10, 1, Client4.owner("c")),
                    new StateOp.LockU(CURRENT, 0, 10),
                    new StateOp.FreeStateid(CURRENT),
                    new StateOp.TestStateid(List.of(ANY))),
            List.of(
                    new HandleOp.PutPubFh(),
                    new NameOp.Create(NameOp.Create.SYMLINK, F, 0, G, Fattr.EMPTY),
                    new NameOp.ReadLink()),
            List.of(
                    FILE,
                    SAVEFH,
                    ROOT,
                    new NameOp.Link(F),
                    new HandleOp.RestoreFh(),
                    new AttributeOp.GetAttr(READABLE),
                    new AttributeOp.Access(0x1ff)),
            List.of(
                    DIRECTORY,
                    SAVEFH,
                    new HandleOp.LookupP(),
                    new NameOp.Rename(G, F),
                    new NameOp.Remove(G),
                    new NameOp.ReadDir(0, 0, 0, 4_096, READABLE)),
            List.of(ROOT, new HandleOp.SecInfo(F), ROOT, new HandleOp.SecInfoNoName(false)),
            List.of(new SessionOp.BackchannelCtl(Client4.CALLBACK_PROGRAM, List.of(Credentials.ROOT))),
            List.of(new SessionOp.BindConnToSession(OWN_SESSION, SessionOp.BindConnToSession.FORE_OR_BOTH, false)),
            List.of(new SessionOp.ExchangeId(1, Bytes.of("another"), 0, SessionOp.Protection.NONE, Bytes.EMPTY)),
            List.of(new SessionOp.CreateSession(
                    OWN_CLIENT, 2, 0, Client4.FORE, Client4.BACK, 1, List.of(Credentials.ROOT))),
            List.of(new SessionOp.DestroySession(OWN_SESSION)));

    /** These fail where they stand. */
    static final List<List<Op>> REFUSED = List.of(
            List.of(new SessionOp.ReclaimComplete(false)),
            List.of(new SessionOp.SetSsv(F, G)),
            List.of(ROOT, new StateOp.DelegReturn(ANY)),
            List.of(new SessionOp.DestroyClientId(OWN_CLIENT)));

    private SampleCompounds() {}

    /** A handle of one byte stands for one that GETFH has given. */
    private static Op handle(int index) {
        return new HandleOp.PutFh(new FileHandle(Bytes.wrap(new byte[] {(byte) index})));
    }

    private static Op lookup(String name) {
        return new HandleOp.Lookup(Bytes.of(name));
    }
}
