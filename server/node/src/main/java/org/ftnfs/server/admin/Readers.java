package org.ftnfs.server.admin;

import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import java.util.regex.Pattern;
import org.ftnfs.replication.net.Secret;
import org.jspecify.annotations.Nullable;

/** Decides who may read from the admin port, and who may also see the names of files and users. */
final class Readers {
    private static final Pattern LOOPBACK_HOST =
            Pattern.compile("(?i)(localhost|127(\\.\\d{1,3}){3}|\\[(::|(0:){7})1])(:\\d+)?");

    private final @Nullable Secret secret;
    private final boolean isPrivate;
    private final boolean onLoopback;

    Readers(@Nullable Secret secret, boolean isPrivate, boolean onLoopback) {
        if (isPrivate && secret == null) {
            throw new IllegalArgumentException("a private port needs a secret");
        }
        this.secret = secret;
        this.isPrivate = isPrivate;
        this.onLoopback = onLoopback;
    }

    boolean mayRead(HttpRequest request) {
        return !isPrivate || hasPassword(request);
    }

    /**
     * Without a secret, names are for those who can read the data directory anyway. A web page in their browser can
     * point its own host name at the loopback, so the request must also be addressed to this machine.
     */
    boolean maySeeNames(HttpRequest request, Channel channel) {
        if (secret != null) {
            return hasPassword(request);
        }
        return onLoopback
                && LOOPBACK_HOST
                        .matcher(request.headers().get(HttpHeaderNames.HOST, ""))
                        .matches()
                && SocketOwners.isRootOrSelf(channel.remoteAddress(), channel.localAddress());
    }

    boolean hasPassword(HttpRequest request) {
        return secret != null && ReadPassword.isIn(request.headers().get(HttpHeaderNames.AUTHORIZATION, ""), secret);
    }
}
