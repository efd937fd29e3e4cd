package org.ftnfs.protocol.rpc;

import java.io.IOException;

/** A call was refused by the RPC layer: by the server we called, or by us while decoding its header. */
public final class RpcException extends IOException {
    private static final long serialVersionUID = 1;

    private final int xid;
    private final transient RpcError error;

    public RpcException(int xid, RpcError error) {
        super("the call was refused with " + error);
        this.xid = xid;
        this.error = error;
    }

    public int xid() {
        return xid;
    }

    public RpcError error() {
        return error;
    }
}
