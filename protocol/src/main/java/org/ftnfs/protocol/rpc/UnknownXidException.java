package org.ftnfs.protocol.rpc;

import java.net.ProtocolException;
import org.apiguardian.api.API;

/** A reply came that no call waits for, on a channel where it cannot be a late one. */
@API(status = API.Status.INTERNAL)
public final class UnknownXidException extends ProtocolException {
    private static final long serialVersionUID = 1;

    UnknownXidException() {
        super("the server answered a call that was not made");
    }
}
