package org.ftnfs.server.service;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.MovableArbiter;
import org.ftnfs.server.address.InterfaceProbe;
import org.ftnfs.server.address.MobileAddress;
import org.ftnfs.server.address.ServiceProbe;
import org.ftnfs.server.address.TakeoverCommand;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Brings the clients' traffic to this node while it leads, and as a backup checks that it reaches the primary. */
@API(status = API.Status.INTERNAL)
public final class ServiceAddress {
    private static final long NO_EPOCH = -1;

    /** Clients are tracked for this long after a takeover, which is longer than they are sent tickle ACKs. */
    private static final long PROMPTING_NANOS = 5_000_000_000L;

    private final VolumeThread thread;
    private final Volume volume;
    private final InetSocketAddress address;
    private final PairOptions pair;
    private final Arbiter arbiter;
    private final @Nullable MobileAddress mobile;
    private final @Nullable TakeoverCommand command;
    private final Set<InetSocketAddress> notReconnected = new HashSet<>();
    private long promptedAtNanos;
    private @Nullable ServiceProbe probe;
    private long probedEpoch = NO_EPOCH;
    private boolean taken;

    public ServiceAddress(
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

    public boolean isMobile() {
        return mobile != null;
    }

    /** Call this when the node leads and listens. It does nothing if the address is already taken. */
    void take() {
        if (taken) {
            return;
        }
        taken = true;
        List<InetSocketAddress> clients = volume.clients();
        holdAndPromptClients(clients);
        if (command != null) {
            command.start(() -> thread.execute(() -> holdAndPromptClients(clients)));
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

    private void holdAndPromptClients(List<InetSocketAddress> clients) {
        if (taken && mobile != null) {
            mobile.alert(
                    clients,
                    clients.stream()
                            .filter(client -> volume.nfs4().hasClientAt(client.getAddress()))
                            .toList());
            notReconnected.addAll(clients);
            promptedAtNanos = System.nanoTime();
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
                notReconnected.stream().filter(volume::isConnected).collect(Collectors.toSet());
        if (notReconnected.removeAll(returned)) {
            held.spare(returned);
        }
        if (System.nanoTime() - promptedAtNanos > PROMPTING_NANOS) {
            notReconnected.clear();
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
        if (arbiter instanceof MovableArbiter movable && !movable.address().equals(movable.flag())) {
            Addresses.withoutLookup(movable.address()).ifPresent(machines::add);
        } else if (pair.arbiter() instanceof ArbiterChoice.Witness witness) {
            machines.add(witness.address());
        }
        machines.addAll(volume.clients());
        var arbiterAnswers = new CompletableFuture<Boolean>();
        arbiter.read(answer -> arbiterAnswers.complete(answer instanceof Arbiter.Known));
        return InterfaceProbe.anyAnswers(device, machines, pair.failureTimeout().dividedBy(2))
                .thenCombine(arbiterAnswers, Boolean::logicalAnd);
    }
}
