package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;

/** Serves version 3 of NFSACL, under the same handles and exports as NFSv3. */
@API(status = API.Status.INTERNAL)
public final class AclProgram implements Program {
    private final Store store;
    private final AccessCheck access;

    public AclProgram(Store store, AccessCheck access) {
        this.store = store;
        this.access = access;
    }

    /** Linux asks once, when it mounts, and then treats a volume without the feature as one without ACLs. */
    @Override
    public boolean isServed() {
        return Feature.ACLS.isEnabled(store);
    }

    @Override
    public int number() {
        return AclCall.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return AclCall.VERSION;
    }

    @Override
    public int highestVersion() {
        return AclCall.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        AclCall decoded = AclCall.decode(call.procedure(), call.arguments());
        return decoded == null ? null : new AclTask(decoded, client, call.credentials());
    }

    private final class AclTask implements Task {
        private final AclCall call;
        private final InetSocketAddress client;
        private final Credentials credentials;
        private @Nullable Admission subject;

        AclTask(AclCall call, InetSocketAddress client, Credentials credentials) {
            this.call = call;
            this.client = client;
            this.credentials = credentials;
        }

        @Override
        public boolean mayChange() {
            return call instanceof AclCall.SetAcl;
        }

        @Override
        public Outcome run(Transaction tx) throws CacheMiss {
            NfsRequest request;
            try {
                request = new NfsRequest(access.fileSystem(), access.admit(tx, call.handle(), client, credentials));
            } catch (FsException e) {
                return Outcome.plain(new AclResult(Statuses.of(e), null, null));
            }
            subject = request.admission;
            if (request.readOnly && mayChange()) {
                return Outcome.plain(new AclResult(NfsStatus.ROFS, request.attributes(), null));
            }
            AclResult result = attempt(request);
            return mayChange() ? Outcome.change(result) : Outcome.plain(result);
        }

        @Override
        public @Nullable Admission subject() {
            return subject;
        }

        @Override
        public Encodable noSpace() {
            return new AclResult(NfsStatus.NOSPC, null, null);
        }

        private AclResult attempt(NfsRequest request) throws CacheMiss {
            try {
                return call instanceof AclCall.SetAcl set
                        ? AclCalls.set(request, set.lists())
                        : AclCalls.get(request, ((AclCall.GetAcl) call).mask());
            } catch (FsException e) {
                return new AclResult(Statuses.of(e), request.attributes(), null);
            }
        }
    }
}
