package org.ftnfs.server.service;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcSecurity;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.server.address.HighDescriptors;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.OpenFiles;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.discovery.SidePorts;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Listens on the service port while the node leads or is about to. A refused reconnect costs a Linux client 3 s, so the
 * next primary listens early, and the last one resets its connections a little after it has freed the port.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks handle failure.
@API(status = API.Status.INTERNAL)
public final class ServicePort implements Volume.Listener {
    private static final Logger LOG = LoggerFactory.getLogger(ServicePort.class);
    private static final long RETRY_NANOS = 5_000_000;
    private static final long COMPLAIN_AFTER_NANOS = 1_000_000_000;
    private static final long RESET_DELAY_MILLIS = 50;

    private final EventLoop loop;
    private final Volume volume;
    private final InetSocketAddress address;
    private final RpcServer server;
    private final SidePorts sidePorts;
    private final @Nullable ServiceAddress serviceAddress;
    private final @Nullable PortWatch watch;
    private CompletableFuture<?> drained = CompletableFuture.completedFuture(true);
    private boolean listening;
    private boolean bound;
    private boolean closed;
    private long retryAtNanos = System.nanoTime();
    private long wantedSinceNanos = retryAtNanos;
    private @Nullable String fault;

    /** {@code serviceAddress} and {@code watch} are null for a single server. */
    public ServicePort(
            EventLoop loop,
            Volume volume,
            RpcHandler handler,
            RpcSecurity security,
            ServerOptions options,
            @Nullable ServiceAddress serviceAddress,
            @Nullable PortWatch watch) {
        this.watch = watch;
        this.serviceAddress = serviceAddress;
        this.loop = loop;
        this.volume = volume;
        address = options.listen();
        OpenFiles files = OpenFiles.ofProcess();
        files.shortage(options.maxConnections()).ifPresent(shortage -> LOG.warn("The process may have {}", shortage));
        RpcLimits limits = RpcLimits.DEFAULT.withConnections(files.connections(options.maxConnections()));
        server = new RpcServer(loop, limits, handler, security);
        boolean isMobile = serviceAddress != null && serviceAddress.isMobile();
        if (isMobile) {
            server.closeListenerFirst(new HighDescriptors(files.highestDescriptor(options.maxConnections())));
        }
        sidePorts = new SidePorts(loop, volume.handler(), options, isMobile);
        volume.setClientCaller(sidePorts.clientCaller());
    }

    public void start() {
        sidePorts.start();
        if (serviceAddress != null) {
            serviceAddress.start();
        }
        PortWatch running = watch;
        if (running != null) {
            running.start();
            loop.scheduleWithFixedDelay(
                    () -> {
                        if (!closed) {
                            running.poll(listening || !drained.isDone());
                        }
                    },
                    0,
                    PortWatch.INTERVAL_MILLIS,
                    TimeUnit.MILLISECONDS);
        }
        onProgress();
    }

    /** Tells why the port takes no connections, or gives null if it takes them. */
    public @Nullable String obstacle() {
        return bound ? null : Objects.requireNonNullElse(fault, "the service port is not open yet");
    }

    @Override
    public void onProgress() {
        volume.setPortIsReady(bound || watch == null || watch.mayBeShared());
        if (closed || !(volume.isLeading() || volume.isTakingOver())) {
            release();
        } else if (!listening && drained.isDone() && System.nanoTime() - retryAtNanos >= 0) {
            listening = true;
            server.bind(address, serviceAddress != null && serviceAddress.isMobile())
                    .whenComplete((unused, failure) -> onBindEnded(failure));
        } else if (bound && serviceAddress != null && volume.isLeading()) {
            serviceAddress.take();
        }
    }

    @Override
    public void onStepDown() {
        release();
    }

    /** Frees the port for good. The result completes when the connections are reset. */
    public CompletableFuture<?> close() {
        closed = true;
        release();
        return drained;
    }

    /** Blocks for a moment. Call it off the loop, after {@link #close}. */
    public void unregister() throws InterruptedException {
        sidePorts.stop();
    }

    private void onBindEnded(@Nullable Throwable failure) {
        if (failure == null) {
            report(true);
            fault = null;
            bound = listening;
            if (bound) {
                sidePorts.open();
            }
            LOG.info("Listening on {}", Addresses.format(address));
            onProgress();
            return;
        }
        listening = false;
        long now = System.nanoTime();
        retryAtNanos = now + RETRY_NANOS;
        if (!volume.isLeading()) {
            wantedSinceNanos = now;
        } else if (fault == null && now - wantedSinceNanos > COMPLAIN_AFTER_NANOS) {
            fault = StartupException.cannotListen("--listen", address, failure).getMessage();
            LOG.error("Still trying, but {}", fault);
        }
        if (!volume.isLeading() || fault != null) {
            report(false);
        }
    }

    private void report(boolean succeeded) {
        if (watch != null) {
            watch.onBindEnded(succeeded);
        }
    }

    private void release() {
        fault = null;
        bound = false;
        if (serviceAddress != null) {
            serviceAddress.release();
        }
        if (listening) {
            listening = false;
            sidePorts.close();
            server.stopListening();
            CompletableFuture<Boolean> reset = new CompletableFuture<>();
            drained = reset;
            loop.schedule(
                    () -> {
                        server.resetConnections();
                        reset.complete(true);
                    },
                    RESET_DELAY_MILLIS,
                    TimeUnit.MILLISECONDS);
        }
    }
}
