package org.ftnfs.server.mirror;

import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.ftnfs.replication.net.Contact;
import org.jspecify.annotations.Nullable;

/** Keeps a mirror connected to whichever of its source's addresses leads. */
final class SourceLink implements Conversation.Listener {
    private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** A refusal lasts until an operator acts, and each try may cost the source a snapshot. */
    private static final long PAUSE_AFTER_REFUSAL_NANOS = TimeUnit.SECONDS.toNanos(15);

    interface Listener {
        void onMessage(Message message);

        /** Whatever was asked on the connection will not be answered. */
        void onBreak();
    }

    private final Site site;
    private final SourceDialer dialer;
    private final Listener listener;

    /** This tells why each address last failed. */
    private final String[] failures;

    private int index;
    private long nextDialNanos;
    private boolean dialing;
    private boolean wanted;
    private String refusal = "";
    private @Nullable Conversation conversation;
    private Message.@Nullable Welcome source;

    SourceLink(Site site, SourceDialer dialer, Listener listener) {
        this.site = site;
        this.dialer = dialer;
        this.listener = listener;
        failures = new String[dialer.addresses().size()];
        retryNow();
    }

    /** Gives the source's greeting, or null unless its primary is connected. */
    Message.@Nullable Welcome source() {
        return source;
    }

    String address() {
        return dialer.addresses().get(index);
    }

    /** Gives the last refusal of either end, until {@link #onSuccess} or {@link #retryNow}. */
    String refusal() {
        return refusal;
    }

    /** Tells why no primary is connected, once every address has been tried. */
    String failure() {
        return source != null || Arrays.asList(failures).contains("")
                ? ""
                : Arrays.stream(failures).distinct().collect(Collectors.joining("; "));
    }

    void onSuccess() {
        refusal = "";
    }

    /** Forgets what went wrong, because an operator may have mended it. */
    void retryNow() {
        nextDialNanos = site.nanos();
        refusal = "";
        Arrays.fill(failures, "");
    }

    void tick(boolean isWanted) {
        wanted = isWanted;
        if (!wanted) {
            drop();
        } else if (conversation != null) {
            conversation.tick();
        } else if (!dialing && site.nanos() - nextDialNanos >= 0) {
            dialing = true;
            dialer.dial(index, this::onOutcome);
        }
    }

    void send(Message message) {
        if (conversation != null) {
            conversation.send(message);
        }
    }

    void refuse(String reason) {
        refusal = reason;
        nextDialNanos = site.nanos() + PAUSE_AFTER_REFUSAL_NANOS;
        drop();
    }

    /** Ends the connection, if there is one. The next tick may make another. */
    void drop() {
        if (conversation != null) {
            conversation.close();
            conversation = null;
            source = null;
            listener.onBreak();
        }
    }

    @Override
    public void onMessage(Message message) {
        if (message instanceof Message.Refuse refuse) {
            refuse("the source at " + address() + " refuses: " + refuse.reason());
        } else if (source != null) {
            listener.onMessage(message);
        } else if (message instanceof Message.Welcome welcome) {
            source = welcome;
            Arrays.fill(failures, "");
        } else if (message instanceof Message.NotPrimary) {
            fail(address() + " is not the primary");
        } else {
            onEnd("it sent a message out of turn");
        }
    }

    @Override
    public void onEnd(String reason) {
        fail("the connection to " + address() + " broke: " + reason);
    }

    private void onOutcome(Contact<MirrorChannel> outcome) {
        dialing = false;
        if (!(outcome instanceof Contact.Reached<MirrorChannel> reached)) {
            fail(outcome.reason());
        } else if (!wanted) {
            reached.value().close();
        } else {
            conversation = new Conversation(reached.value(), site::nanos, this);
            conversation.start();
            Mirroring own = site.mirroring;
            send(new Message.Hello(
                    own.volumeId(), own.volumeName(), own.settings().bytesPerSecond()));
        }
    }

    private void fail(String reason) {
        drop();
        failures[index] = reason;
        index = (index + 1) % failures.length;
        nextDialNanos = site.nanos() + PAUSE_NANOS / failures.length;
    }
}
