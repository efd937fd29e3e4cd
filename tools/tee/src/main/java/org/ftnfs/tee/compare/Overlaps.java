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

    private record Claim(Exchange exchange, Touch.Effect effect) {}

    private final Map<Key, List<Claim>> inFlight = new HashMap<>();
    private final Recent<Key, Long> lastChange = new Recent<>(REMEMBERED_CHANGES, (key, at) -> forgottenThrough = at);
    private long forgottenThrough;
    private long ticks;

    void begin(Exchange exchange) {
        exchange.callTick = ++ticks;
        for (Touch touch : exchange.touches) {
            Claim claim = new Claim(exchange, touch.effect());
            List<Claim> claims = inFlight.computeIfAbsent(touch.key(), any -> new ArrayList<>(2));
            for (Claim other : claims) {
                if (!other.exchange.equals(exchange)) {
                    suffer(claim, other, touch.key());
                    suffer(other, claim, touch.key());
                }
            }
            claims.add(claim);
        }
    }

    void end(Exchange exchange) {
        for (Touch touch : exchange.touches) {
            List<Claim> claims = inFlight.get(touch.key());
            if (claims != null && claims.removeIf(claim -> claim.exchange.equals(exchange)) && claims.isEmpty()) {
                inFlight.remove(touch.key());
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
            claim.exchange.blurred.add(key);
            claim.exchange.doubtful |=
                    claim.effect == Touch.Effect.SET || (entries && claim.effect == Touch.Effect.ENTRIES);
        }
    }

    private List<Claim> claims(Key key) {
        return inFlight.getOrDefault(key, List.of());
    }

    private static void suffer(Claim victim, Claim other, Key key) {
        if (other.effect.isChange()) {
            victim.exchange.blurred.add(key);
            victim.exchange.doubtful |= other.effect.isExclusive()
                    || victim.effect.isExclusive()
                    || shareData(victim.exchange.call, other.exchange.call);
        }
    }

    private static boolean shareData(NfsCall call, NfsCall change) {
        if (!(change instanceof NfsCall.Write write)) {
            return false;
        }
        // A write elsewhere in the file can still move its end, and so change a read's count and eof.
        return call instanceof NfsCall.Read
                || (call instanceof NfsCall.Write own
                        && own.offset() < write.offset() + write.count()
                        && write.offset() < own.offset() + own.count());
    }
}
