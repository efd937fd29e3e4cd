package org.ftnfs.protocol.client;

import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.xdr.Encodable;

/**
 * Takes the COMPOUNDs of an {@link Nfs4Session} to the server. A carrier that sends a call again must send the same
 * bytes, so that the call has the same slot and sequence id. It may complete the future before it returns.
 */
@API(status = API.Status.INTERNAL)
@FunctionalInterface
public interface Carrier {
    CompletableFuture<HardMount.Reply<CompoundReply>> send(Encodable credentials, CompoundCall call);
}
