package org.ftnfs.protocol.client;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * Decides whether a call that failed is sent again, and when. It reads no clock and touches no socket.
 *
 * @param limit a failure this long after the call began is final
 * @param firstPause the wait before the first resend
 * @param pause the wait before each later resend
 * @param resendsAfterSilence whether a reply timeout leads to a resend, as a lost connection does
 * @param limitIsDeadline whether the call fails at the limit even if an attempt is under way. Otherwise the last
 *     attempt may take its whole reply timeout
 */
@API(status = API.Status.INTERNAL)
public record ResendPolicy(
        Duration limit, Duration firstPause, Duration pause, boolean resendsAfterSilence, boolean limitIsDeadline) {
    /** Makes one attempt. */
    public static final ResendPolicy NEVER = of(Duration.ZERO, Duration.ZERO);

    /** Resends after a lost connection or a reply timeout, always with the same pause. */
    public static ResendPolicy of(Duration limit, Duration pause) {
        return new ResendPolicy(limit, pause, pause, true, false);
    }

    public ResendPolicy withLimit(Duration newLimit) {
        return new ResendPolicy(newLimit, firstPause, pause, resendsAfterSilence, limitIsDeadline);
    }

    public ResendPolicy resendingFirstAtOnce() {
        return new ResendPolicy(limit, Duration.ZERO, pause, resendsAfterSilence, limitIsDeadline);
    }

    public ResendPolicy failingOnSilence() {
        return new ResendPolicy(limit, firstPause, pause, false, limitIsDeadline);
    }

    public ResendPolicy withLimitAsDeadline() {
        return new ResendPolicy(limit, firstPause, pause, resendsAfterSilence, true);
    }

    /** Whether the server did reply, with a refusal or with something unusable. A resend would hide that. */
    public static boolean wasAnswered(Throwable failure) {
        return failure instanceof RpcException
                || failure instanceof ProtocolException
                || failure.getCause() instanceof XdrException;
    }

    /** Whether to send a call again that failed in this way, this long after it began. */
    public boolean resends(Throwable failure, long elapsedNanos) {
        return failure instanceof IOException
                && !wasAnswered(failure)
                && (resendsAfterSilence || !(failure instanceof SocketTimeoutException))
                && elapsedNanos < limit.toNanos();
    }

    /** Returns the wait that follows this many failed attempts. */
    public Duration pauseAfter(int attempts) {
        return attempts == 1 ? firstPause : pause;
    }
}
