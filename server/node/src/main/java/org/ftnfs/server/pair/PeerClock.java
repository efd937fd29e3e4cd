package org.ftnfs.server.pair;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.runtime.VolumeThread;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Compares the two nodes' clocks. Safety does not depend on them, but the times of files come from the primary's. */
@API(status = API.Status.INTERNAL)
public final class PeerClock {
    private static final Logger LOG = LoggerFactory.getLogger(PeerClock.class);
    private static final byte TOPIC = 'c';
    private static final long TOLERANCE_MILLIS = 5_000;
    private static final long TICK_MILLIS = 1_000;
    private static final int TICKS_BETWEEN_QUESTIONS = 10;
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(5);

    private volatile OptionalLong leadMillis = OptionalLong.empty();
    private int ticksToWait;

    /** Call this on the volume's thread. */
    public void start(VolumeThread thread, Asides asides, BooleanSupplier linked) {
        asides.answerWith(TOPIC, question -> question().writeLong(System.currentTimeMillis()));
        thread.every(TICK_MILLIS, () -> {
            if (!linked.getAsBoolean()) {
                leadMillis = OptionalLong.empty();
                ticksToWait = 0;
            } else if (--ticksToWait <= 0) {
                ticksToWait = TICKS_BETWEEN_QUESTIONS;
                ask(asides);
            }
        });
    }

    /**
     * Tells how far the other node's clock is ahead. It is empty without a link, or if that node's release cannot say.
     */
    public OptionalLong leadMillis() {
        return leadMillis;
    }

    /** Gives a sentence to append to the status, after a space, or nothing if the clocks agree. */
    public String warnings() {
        return complaint(leadMillis).map(text -> " The " + text + ".").orElse("");
    }

    public static ByteBuf question() {
        return Unpooled.buffer().writeByte(TOPIC);
    }

    /** Gives the least difference that the answer proves, so that a slow answer raises no alarm. */
    public static OptionalLong leadIn(ByteBuf answer, long askedAtMillis, long answeredAtMillis) {
        if (answer.readableBytes() <= Long.BYTES || answer.readByte() != TOPIC) {
            return OptionalLong.empty();
        }
        long theirs = answer.readLong();
        return OptionalLong.of(theirs - Math.max(askedAtMillis, Math.min(theirs, answeredAtMillis)));
    }

    /** Gives the cause and the remedy, if the difference is too large. */
    public static Optional<String> complaint(OptionalLong leadMillis) {
        long lead = leadMillis.orElse(0);
        return Math.abs(lead) <= TOLERANCE_MILLIS
                ? Optional.empty()
                : Optional.of(String.format(
                        Locale.ROOT,
                        "other node's clock is %,d s %s this one's, so a takeover would shift the times of files;"
                                + " run NTP on both machines",
                        Math.round(Math.abs(lead) / 1e3),
                        lead > 0 ? "ahead of" : "behind"));
    }

    private void ask(Asides asides) {
        long askedAtMillis = System.currentTimeMillis();
        asides.ask(question(), ANSWER_TIMEOUT, outcome -> {
            if (outcome instanceof Contact.Reached<ByteBuf> answer) {
                boolean warned = complaint(leadMillis).isPresent();
                leadMillis = leadIn(answer.value(), askedAtMillis, System.currentTimeMillis());
                if (!warned) {
                    complaint(leadMillis).ifPresent(text -> LOG.warn("The {}.", text));
                }
            }
        });
    }
}
