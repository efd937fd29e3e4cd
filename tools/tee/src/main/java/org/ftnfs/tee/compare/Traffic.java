package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.tee.ring.RingReader;
import org.jspecify.annotations.Nullable;

/** Reads the ring and pairs each NFS call with its reply. */
final class Traffic {
    private static final int MAX_PENDING_CALLS = 1 << 14;
    private static final long MAX_PENDING_BYTES = 256 << 20;
    private static final int REMEMBERED_CALLS = 1 << 16;
    private static final int CHECKSUM_BYTES = 256;
    private static final long REPLY_PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(30);

    interface Listener {
        /** Gives the object that a name stands for, as far as is known. */
        @Nullable
        FileHandle resolve(Key name);

        /** The reference has replied, or is no longer expected to. */
        void onExchange(Exchange exchange);

        /** Changes were missed, so nothing is known to be synchronized any more. */
        void onGap(String reason);
    }

    private final RingReader ring;
    private final Listener listener;
    private final Map<Long, Exchange> pending = new LinkedHashMap<>();
    private final BoundedMap<Long, Boolean> uninteresting = new BoundedMap<>(REMEMBERED_CALLS);
    private final BoundedMap<Long, Boolean> recentChanges = new BoundedMap<>(REMEMBERED_CALLS);
    private final Overlaps overlaps = new Overlaps();
    private final Clients clients = new Clients();
    private long pendingBytes;

    Traffic(RingReader ring, Listener listener) {
        this.ring = ring;
        this.listener = listener;
    }

    Overlaps overlaps() {
        return overlaps;
    }

    Clients clients() {
        return clients;
    }

    boolean isCaughtUp() {
        return ring.position() >= ring.head();
    }

    /** Afterwards, every change that the reference has made so far is known, at least as a call in flight. */
    void catchUp() {
        consume(Integer.MAX_VALUE);
    }

    /** Returns how many events there were. */
    int consume(int maxEvents) {
        long head = ring.head();
        int events = 0;
        try {
            for (; events < maxEvents && ring.position() < head; events++) {
                RingReader.Event event = ring.next();
                long id = ((long) event.session() << 32) | event.message().getUnsignedInt(0);
                if (event.reply() && CopyCallback.isCall(event.message())) {
                    onCallback(event);
                } else if (event.reply()) {
                    onReply(id, event);
                } else {
                    onCall(id, event);
                }
                abandonOverdue(event.nanos());
            }
            if (events == 0) {
                abandonOverdue(System.nanoTime());
            }
        } catch (RingReader.Overrun e) {
            listener.onGap("the comparer fell behind the relay");
            List.copyOf(pending.keySet()).forEach(this::abandon);
        }
        return events;
    }

    private void onCall(long id, RingReader.Event event) {
        Exchange first = pending.get(id);
        Exchange exchange = first == null ? decode(id, event) : null;
        if (exchange == null) {
            uninteresting.put(id, true);
            if (first != null) {
                // The reference may run a retransmission again, and answer twice.
                first.orderUnknown = true;
            }
            return;
        }
        pending.put(id, exchange);
        pendingBytes += exchange.bytes;
        overlaps.begin(exchange);
    }

    private @Nullable Exchange decode(long id, RingReader.Event event) {
        try {
            RpcCall header = RpcCall.decode(event.message());
            if (header.program() == Nfs4.PROGRAM && header.version() == Nfs4.VERSION) {
                return CompoundCall.isIn(header) ? decodeCompound(id, header, event) : null;
            }
            AclCall aclCall = header.program() == AclCall.PROGRAM && header.version() == AclCall.VERSION
                    ? AclCall.decode(header.procedure(), header.arguments())
                    : null;
            NfsProcedure procedure = NfsProcedure.of(header.procedure());
            if (aclCall == null
                    && (header.program() != NfsProcedure.PROGRAM
                            || procedure == null
                            || procedure == NfsProcedure.NULL)) {
                return null;
            }
            NfsCall.OnHandle call = aclCall != null
                    ? Projection.call(aclCall)
                    : (NfsCall.OnHandle) requireNonNull(procedure).decodeCall(header.arguments());
            Exchange exchange = new Exchange(
                    event.session(), header.credentials(), call, Dependency.of(call, listener::resolve), event.nanos());
            exchange.bytes = event.message().capacity();
            exchange.aclCall = aclCall;
            exchange.orderUnknown = call.procedure().isChange() && isRepeat(header);
            return exchange;
        } catch (RpcException e) {
            if (e.error().equals(RpcError.AUTH_BADCRED)) {
                listener.onGap("a client uses an authentication flavor other than AUTH_SYS");
            }
            return null;
        } catch (XdrException e) {
            return null;
        }
    }

    private @Nullable Exchange decodeCompound(long id, RpcCall header, RingReader.Event event) {
        boolean repeated = isRepeat(header);
        CompoundCall call = CompoundCall.of(header);
        Clients.Client client = clients.onCall(id, call, event.nanos());
        Compound compound = client == null ? null : Compound.of(call, client, listener::resolve, clients::fileOf);
        if (compound == null) {
            return null;
        }
        // A client may spread one listing over several connections.
        Exchange exchange = new Exchange(
                compound.client.hashCode(),
                header.credentials(),
                Projection.call(compound.main),
                compound.dependencies(listener::resolve),
                event.nanos());
        exchange.compound = compound;
        exchange.bytes = event.message().capacity();
        exchange.orderUnknown = repeated && (compound.isChange() || compound.changesState());
        return exchange;
    }

    private boolean isRepeat(RpcCall call) {
        return recentChanges.put(
                ((long) call.xid() << 32) | Integer.toUnsignedLong(call.argumentChecksum(CHECKSUM_BYTES)), true);
    }

    private void onReply(long id, RingReader.Event event) {
        Exchange exchange = pending.remove(id);
        if (exchange == null) {
            clients.onReply(id, event.message());
            if (uninteresting.get(id) == null) {
                listener.onGap("the reference answered a call that the comparer had not seen");
            }
            return;
        }
        try {
            RpcReply reply = RpcReply.decode(event.message());
            if (reply.error() == null) {
                exchange.takeResult(reply.result());
            }
        } catch (XdrException e) {
            exchange.result = null;
        }
        exchange.replyNanos = event.nanos();
        if (exchange.compound != null && exchange.compound.isCopying()) {
            pending.put(id, exchange);
        } else {
            finish(exchange, event.message().capacity());
        }
    }

    /** A COPY that the reference goes on with after its reply stays in flight until the client is told of its end. */
    private void onCallback(RingReader.Event event) {
        FileHandle target = CopyCallback.targetOf(event.message());
        if (target == null) {
            return;
        }
        for (Map.Entry<Long, Exchange> each : pending.entrySet()) {
            Compound compound = each.getValue().compound;
            boolean answered = compound != null && compound.isCopying();
            if (compound != null && compound.endCopyTo(target)) {
                if (answered) {
                    abandon(each.getKey());
                }
                return;
            }
        }
        listener.onGap("the reference ended a copy that the comparer was not waiting for");
    }

    private void abandonOverdue(long nowNanos) {
        while (!pending.isEmpty()) {
            Map.Entry<Long, Exchange> oldest = pending.entrySet().iterator().next();
            if (nowNanos - oldest.getValue().callNanos < REPLY_PATIENCE_NANOS
                    && pending.size() <= MAX_PENDING_CALLS
                    && pendingBytes <= MAX_PENDING_BYTES) {
                return;
            }
            abandon(oldest.getKey());
        }
    }

    /** If a change is answered after all, that is a gap, because its object may have been copied too early. */
    private void abandon(long id) {
        Exchange exchange = requireNonNull(pending.remove(id));
        if (!exchange.isChange()) {
            uninteresting.put(id, true);
        }
        finish(exchange, 0);
    }

    private void finish(Exchange exchange, int replyBytes) {
        pendingBytes -= exchange.bytes;
        exchange.bytes += replyBytes;
        overlaps.end(exchange);
        if (exchange.compound != null) {
            clients.noteLocks(exchange.compound);
            if (exchange.compound.hidesChange()) {
                listener.onGap("a COMPOUND may have changed a file that the comparer cannot name");
            }
        }
        listener.onExchange(exchange);
        for (Dependency dependency : exchange.dependencies) {
            if (dependency.effect().isChange()) {
                overlaps.noteChange(dependency.key());
            }
        }
    }
}
