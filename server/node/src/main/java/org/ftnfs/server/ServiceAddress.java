package org.ftnfs.server;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.server.address.Bystanders;
import org.ftnfs.server.address.MobileAddress;
import org.ftnfs.server.address.ServiceProbe;
import org.ftnfs.server.address.TakeoverCommand;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Brings the clients' traffic to this node while it leads, and as a backup checks that it reaches the primary. */
final class ServiceAddress {
    private static final long NO_EPOCH = -1;

    /** Longer than the tickles go on. */
    private static final long WAKING_NANOS = 5_000_000_000L;

    private final VolumeThread thread;
    private final Volume volume;
    private final InetSocketAddress address;
    private final PairOptions pair;
    private final Arbiter arbiter;
    private final @Nullable MobileAddress mobile;
    private final @Nullable TakeoverCommand command;
    private final Set<InetSocketAddress> asleep = new HashSet<>();
    private long wokenAtNanos;
    private @Nullable ServiceProbe probe;
    private long probedEpoch = NO_EPOCH;
    private boolean taken;

    ServiceAddress(
            VolumeThread thread,
            Volume volume,
            ServerOptions options,
            PairOptions pair,
            Arbiter arbiter,
            @Nullable MobileAddress mobile) {
        this.thread = thread;
        this.volume = volume;
        this.pair = pair;
        this.arbiter = arbiter;
        this.mobile = mobile;
        address = options.listen();
        String text = pair.takeoverCommand();
        command = text == null ? null : new TakeoverCommand(text, options.volume(), address);
    }

    void start() {
        String device = pair.device();
        if (device != null) {
            thread.every(MobileAddress.HOLD_INTERVAL_MS, () -> {
                hold();
                probeWhileBackup(device);
            });
        }
    }

    boolean isMobile() {
        return mobile != null;
    }

    /** Call when the node leads and listens. Does nothing if the address is already taken. */
    void take() {
        if (taken) {
            return;
        }
        taken = true;
        List<InetSocketAddress> clients = volume.clients();
        wake(clients);
        if (command != null) {
            command.start(() -> thread.execute(() -> wake(clients)));
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // An address that cannot be removed expires.
    void release() {
        if (taken && mobile != null) {
            mobile.release();
        }
        if (taken && command != null) {
            command.cancel();
        }
        taken = false;
    }

    private void wake(List<InetSocketAddress> clients) {
        if (taken && mobile != null) {
            mobile.alert(clients);
            asleep.addAll(clients);
            wokenAtNanos = System.nanoTime();
            hold();
        }
    }

    private void hold() {
        if (taken && mobile != null && volume.isEntitled()) {
            spareReturnedClients(mobile);
            mobile.hold();
        }
    }

    private void spareReturnedClients(MobileAddress held) {
        Set<InetSocketAddress> returned =
                asleep.stream().filter(volume::isConnected).collect(Collectors.toSet());
        if (asleep.removeAll(returned)) {
            held.spare(returned);
        }
        if (System.nanoTime() - wokenAtNanos > WAKING_NANOS) {
            asleep.clear();
        }
    }

    private void probeWhileBackup(String device) {
        NodeStatus status = volume.status();
        // While the link is in doubt, its own rules decide.
        long epoch = status.role() == NodeStatus.Role.BACKUP && status.isReplicated() ? status.epoch() : NO_EPOCH;
        if (epoch == probedEpoch) {
            return;
        }
        probedEpoch = epoch;
        if (probe != null) {
            probe.stop();
            probe = null;
        }
        if (epoch != NO_EPOCH) {
            probe = new ServiceProbe(
                    thread.loop(),
                    address,
                    pair.failureTimeout(),
                    () -> couldTakeOver(device),
                    () -> volume.setServiceIsDead(true));
            probe.start();
        }
    }

    private CompletableFuture<Boolean> couldTakeOver(String device) {
        List<InetSocketAddress> machines = new ArrayList<>();
        if (pair.arbiter() instanceof ArbiterChoice.Witness witness) {
            machines.add(witness.address());
        }
        machines.addAll(volume.clients());
        var arbiterAnswers = new CompletableFuture<Boolean>();
        arbiter.read(answer -> arbiterAnswers.complete(answer instanceof Arbiter.Known));
        return Bystanders.anyAnswers(device, machines, pair.failureTimeout().dividedBy(2))
                .thenCombine(arbiterAnswers, Boolean::logicalAnd);
    }
}
