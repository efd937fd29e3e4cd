package org.ftnfs.server.discovery;

import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rquota.QuotaQuery;

/**
 * Answers only calls about locks and quotas. These stay on UDP when files are not served there, because a Linux client
 * tells of its reboot and asks for a quota in no other way.
 */
record SideCallsOnly(RpcHandler handler) implements RpcHandler {
    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        if (call.program() == NlmProcedure.PROGRAM
                || call.program() == Reboot.MONITOR_PROGRAM
                || call.program() == QuotaQuery.PROGRAM) {
            handler.onCall(connection, call);
        } else {
            connection.reject(call, RpcError.PROG_UNAVAIL);
        }
    }

    @Override
    public void onOpen(RpcConnection connection) {
        handler.onOpen(connection);
    }

    @Override
    public void onClose(RpcConnection connection) {
        handler.onClose(connection);
    }

    @Override
    public void onFailure(Throwable cause) {
        handler.onFailure(cause);
    }
}
