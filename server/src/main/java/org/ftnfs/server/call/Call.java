package org.ftnfs.server.call;

import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.jspecify.annotations.Nullable;

/** A call on its way through the pipeline. */
final class Call {
    final RpcConnection connection;
    final RpcCall rpc;
    final Client client;
    final Task task;

    /** Null if the task changes nothing. */
    final @Nullable Fingerprint fingerprint;

    /** The space that it waits for; zero if it never had to. */
    long neededBytes;

    long waitsForSpaceUntilNanos;

    Call(RpcConnection connection, RpcCall rpc, Client client, Task task) {
        this.connection = connection;
        this.rpc = rpc;
        this.client = client;
        this.task = task;
        fingerprint = task.mayChange() ? Fingerprint.of(client.address.getAddress(), rpc) : null;
    }

    void drop() {
        connection.drop(rpc);
    }
}
