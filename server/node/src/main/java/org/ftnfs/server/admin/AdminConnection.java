package org.ftnfs.server.admin;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One connection to the admin port. It carries one request, whose body is dropped. */
// Netty reports a failed write or close to exceptionCaught or by closing the channel.
@SuppressWarnings("FutureReturnValueIgnored")
final class AdminConnection extends SimpleChannelInboundHandler<HttpObject> {
    static final int MAX_CONNECTIONS = 128;

    private static final Logger LOG = LoggerFactory.getLogger(AdminConnection.class);
    private static final long REQUEST_TIMEOUT_SECONDS = 10;

    private final AdminRoutes routes;
    private final Set<Channel> awaitingRequest;
    private @Nullable Future<?> timeout;
    private boolean requested;

    /** @param awaitingRequest the connections that have not yet sent their request, oldest first */
    AdminConnection(AdminRoutes routes, Set<Channel> awaitingRequest) {
        this.routes = routes;
        this.awaitingRequest = awaitingRequest;
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        // Dropping the oldest, not the newest, keeps idle connections from locking out a health check.
        if (awaitingRequest.size() >= MAX_CONNECTIONS) {
            Channel oldest = awaitingRequest.iterator().next();
            awaitingRequest.remove(oldest);
            oldest.close();
        }
        awaitingRequest.add(context.channel());
        timeout = context.executor().schedule(() -> context.close(), REQUEST_TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
        if (requested || !(message instanceof HttpRequest request)) {
            return;
        }
        requested = true;
        stopWaiting(context);
        routes.serve(request, context.channel());
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        stopWaiting(context);
    }

    private void stopWaiting(ChannelHandlerContext context) {
        awaitingRequest.remove(context.channel());
        if (timeout != null) {
            timeout.cancel(false);
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        // A failure of TLS comes wrapped, and the caller's own program explains it better.
        if (!(cause instanceof IOException || cause.getCause() instanceof SSLException)) {
            LOG.warn("Dropped an admin request from {}: {}", context.channel().remoteAddress(), cause.toString());
        }
        context.close();
    }
}
