package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.NfsCall;

/**
 * Finds calls that were at the reference together, which it may have run in either order. Two calls are concurrent if
 * the second reached the relay before the first one's reply did.
 */
final class Overlaps {
    private static final int REMEMBERED_CHANGES = 1 << 16;

    private record Claim(Exchange exchange, Dependency.Effect effect) {}

    private final Map<Key, List<Claim>> inFlight = new HashMap<>();
    private final BoundedMap<Key, Long> lastChange =
            new BoundedMap<>(REMEMBERED_CHANGES, (key, at) -> forgottenThrough = at);
    private long forgottenThrough;
    private long ticks;

    void begin(Exchange exchange) {
        exchange.callTick = ++ticks;
        for (Dependency dependency : exchange.dependencies) {
            Claim claim = new Claim(exchange, dependency.effect());
            List<Claim> claims = inFlight.computeIfAbsent(dependency.key(), any -> new ArrayList<>(2));
            for (Claim other : claims) {
                if (!other.exchange.equals(exchange)) {
                    noteOverlap(claim, other, dependency.key());
                    noteOverlap(other, claim, dependency.key());
                }
            }
            claims.add(claim);
        }
    }

    void end(Exchange exchange) {
        for (Dependency dependency : exchange.dependencies) {
            List<Claim> claims = inFlight.get(dependency.key());
            if (claims != null && claims.removeIf(claim -> claim.exchange.equals(exchange)) && claims.isEmpty()) {
                inFlight.remove(dependency.key());
            }
        }
    }

    /** Notes that either server's copy has just changed. */
    void noteChange(Key key) {
        lastChange.put(key, ++ticks);
    }

    long now() {
        return ++ticks;
    }

    boolean isQuietSince(Key key, long tick) {
        Long changed = lastChange.get(key);
        return (changed == null ? forgottenThrough : changed) < tick
                && claims(key).stream().noneMatch(claim -> claim.effect.isChange());
    }

    /**
     * Something was just copied from the reference, and the copy may or may not hold the changes still in flight. A
     * write can safely be made twice; the others cannot.
     *
     * @param entries whether a directory's entries were copied, and not only its attributes
     */
    void noteCopy(Key key, boolean entries) {
        noteChange(key);
        for (Claim claim : claims(key)) {
            claim.exchange.uncertainAttributes.add(key);
            claim.exchange.orderUnknown |=
                    claim.effect == Dependency.Effect.SET || (entries && claim.effect == Dependency.Effect.ENTRIES);
        }
    }

    private List<Claim> claims(Key key) {
        return inFlight.getOrDefault(key, List.of());
    }

    private static void noteOverlap(Claim affected, Claim other, Key key) {
        if (other.effect.isChange()) {
            affected.exchange.uncertainAttributes.add(key);
            affected.exchange.orderUnknown |= other.effect.isExclusive()
                    || affected.effect.isExclusive()
                    // A write elsewhere in the file can still move its end, and so change a read's count and eof.
                    || (affected.effect == Dependency.Effect.READ && other.effect == Dependency.Effect.WRITE)
                    || shareData(affected.exchange.call, other.exchange.call);
        }
    }

    private static boolean shareData(NfsCall call, NfsCall change) {
        return change instanceof NfsCall.Write write
                && call instanceof NfsCall.Write own
                && own.offset() < write.offset() + write.count()
                && write.offset() < own.offset() + own.count();
    }
}
