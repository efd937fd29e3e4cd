package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.Credentials;

/** Makes calls of NFSACL on a connection of its own. */
public final class AclClient implements AutoCloseable {
    private final BlockingRpc rpc;

    public AclClient(Service service) {
        rpc = new BlockingRpc(service.address(), Wait.PATIENCE);
    }

    /** Gives an ACL with an entry for this user, and one for the group with the same id. */
    public static List<AclEntry> naming(int id) {
        return List.of(
                new AclEntry(AclEntry.OWNER, 0, 7),
                new AclEntry(AclEntry.USER, id, 6),
                new AclEntry(AclEntry.OWNING_GROUP, 0, 4),
                new AclEntry(AclEntry.GROUP, id, 1),
                new AclEntry(AclEntry.MASK, 0, 5),
                new AclEntry(AclEntry.OTHERS, 0, 0));
    }

    public AclResult call(Credentials caller, AclCall call) throws IOException {
        return rpc.call(rpc.nextXid(), caller, call, call::decodeResult);
    }

    public AclLists get(FileHandle file) throws IOException {
        return succeeded(new AclCall.GetAcl(file, AclLists.ALL)).lists();
    }

    public void set(FileHandle file, List<AclEntry> access, List<AclEntry> defaults) throws IOException {
        succeeded(new AclCall.SetAcl(file, AclLists.of(access, defaults)));
    }

    @Override
    public void close() {
        rpc.close();
    }

    private AclResult succeeded(AclCall call) throws IOException {
        AclResult result = call(Credentials.ROOT, call);
        assertThat(result.status()).as("%s", call).isEqualTo(NfsStatus.OK);
        return result;
    }
}
