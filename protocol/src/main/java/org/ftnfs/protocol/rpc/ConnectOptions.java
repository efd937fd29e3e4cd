package org.ftnfs.protocol.rpc;

import java.time.Duration;
import org.apiguardian.api.API;

/**
 * How a {@link TcpConnector} opens connections, and how they behave.
 *
 * @param replyTimeout how long each call waits for its reply
 * @param reservedPort whether to call from a {@link ReservedPort} if this process can have one
 * @param keepsPort whether to reconnect from the same port, as Linux does. Closing then resets the connection, so that
 *     the port is free at once
 * @param strictXids whether a reply that no call waits for is an error that ends the connection. Otherwise it is taken
 *     for a late or repeated reply, and dropped
 */
@API(status = API.Status.INTERNAL)
public record ConnectOptions(
        Duration connectTimeout, Duration replyTimeout, boolean reservedPort, boolean keepsPort, boolean strictXids) {
    /** Applies the timeout to connecting and to each call, and leaves the other options off. */
    public static ConnectOptions of(Duration timeout) {
        return new ConnectOptions(timeout, timeout, false, false, false);
    }

    public ConnectOptions withReplyTimeout(Duration timeout) {
        return new ConnectOptions(connectTimeout, timeout, reservedPort, keepsPort, strictXids);
    }

    public ConnectOptions withReservedPort(boolean wanted) {
        return new ConnectOptions(connectTimeout, replyTimeout, wanted, keepsPort, strictXids);
    }

    public ConnectOptions keepingPort() {
        return new ConnectOptions(connectTimeout, replyTimeout, reservedPort, true, strictXids);
    }

    public ConnectOptions withStrictXids() {
        return new ConnectOptions(connectTimeout, replyTimeout, reservedPort, keepsPort, true);
    }
}
