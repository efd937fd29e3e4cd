package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.Map;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** One client's operations on the files of one directory, as root. */
record Files4(Nfs4Session session, FileHandle directory) {
    /** A file that the client has open. The stateid has the seqid 0. */
    record Open(FileHandle file, Stateid stateid) {}

    static Fattr mode(int mode) {
        return Fattr.of(Map.of(Attribute.MODE, out -> out.writeInt(mode)));
    }

    CompoundReply on(FileHandle object, Op... ops) throws IOException {
        return session.call(
                Credentials.ROOT,
                Stream.concat(Stream.of(new HandleOp.PutFh(object)), Stream.of(ops))
                        .toArray(Op[]::new));
    }

    CompoundReply ok(FileHandle object, Op... ops) throws IOException {
        CompoundReply reply = on(object, ops);
        assertThat(reply.status()).as("%s", reply).isEqualTo(Status4.OK);
        return reply;
    }

    Owner owner(String name) {
        return new Owner(session.clientId(), Bytes.of(name));
    }

    /** Creates the file if it is missing. */
    Op opening(String name, String owner, int access, int deny) {
        StateOp.Creation creation = new StateOp.Creation(StateOp.CreateHow.UNCHECKED, 0, mode(0644));
        return new StateOp.Open(access, deny, owner(owner), creation, StateOp.Claim.named(Bytes.of(name)));
    }

    Open open(String name, int access, int deny) throws IOException {
        CompoundReply reply = ok(directory, opening(name, "opener", access, deny), new HandleOp.GetFh());
        return new Open(
                reply.last(NameResult.GetFh.class).handle(),
                reply.last(StateResult.Open.class).stateid().withSeqid(0));
    }

    CompoundReply write(Open open, long offset, byte[] data) throws IOException {
        return on(open.file, new DataOp.Write(open.stateid, offset, Stability.FILE_SYNC, Unpooled.wrappedBuffer(data)));
    }

    /** Locks as an owner that holds nothing yet. */
    CompoundReply lock(Open open, String owner, LockType type, long offset, long length) throws IOException {
        return on(open.file, new StateOp.Lock(type, false, offset, length, open.stateid, owner(owner)));
    }

    void close(Open open) throws IOException {
        ok(open.file, new StateOp.Close(open.stateid));
    }
}
