package org.ftnfs.server.mirror;

import java.util.ArrayDeque;
import org.ftnfs.containerfs.BackupProducer;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.server.admin.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * A source's end of one mirror's connection. It reads from snapshots, and only as far as the mirror has acknowledged,
 * so a mirror that is slow or gone holds nothing up.
 */
final class Feed implements Conversation.Listener {
    /** This many pieces may be on their way. */
    static final int WINDOW = 8;

    private static final int MAX_WAITING_MESSAGES = 4;

    private final Site site;
    private final Feeds feeds;
    private final Conversation conversation;
    private final ArrayDeque<Message> inbox = new ArrayDeque<>();
    private @Nullable Offers offers;
    private @Nullable Pace pace;
    private @Nullable BackupProducer producer;
    private long volumeId;
    private int unacknowledged;
    private boolean busy;

    Feed(Site site, Feeds feeds, MirrorChannel channel) {
        this.site = site;
        this.feeds = feeds;
        conversation = new Conversation(channel, site::nanos, this);
        conversation.start();
    }

    /** Gives zero until the mirror has said who it is. */
    long volumeId() {
        return volumeId;
    }

    boolean isOpen() {
        return conversation.isOpen();
    }

    boolean isSending() {
        return producer != null || unacknowledged > 0;
    }

    String remote() {
        return conversation.remote();
    }

    void tick() {
        conversation.tick();
        advance();
    }

    void close() {
        conversation.close();
        onEnd("");
    }

    @Override
    public void onMessage(Message message) {
        if (offers == null && message instanceof Message.Hello hello) {
            onHello(hello);
        } else if (message instanceof Message.Ack && unacknowledged > 0) {
            unacknowledged--;
        } else if (offers != null && producer == null && inbox.size() < MAX_WAITING_MESSAGES) {
            inbox.add(message);
        } else {
            close();
        }
        advance();
    }

    @Override
    public void onEnd(String reason) {
        producer = null;
        inbox.clear();
    }

    private void onHello(Message.Hello hello) {
        feeds.of(hello.volumeId()).ifPresent(Feed::close);
        volumeId = hello.volumeId();
        offers = new Offers(site, hello);
        pace = new Pace(hello.bytesPerSecond(), site.mirroring.settings().bytesPerSecond(), site.nanos());
        conversation.send(new Message.Welcome(site.mirroring.volumeId(), site.mirroring.volumeName()));
    }

    private void advance() {
        if (busy || !isOpen() || offers == null || pace == null) {
            return;
        }
        if (producer == null) {
            if (!inbox.isEmpty()) {
                handle(offers, inbox.remove());
            }
        } else if (unacknowledged < WINDOW && pace.allows(conversation.networkBytes(), site.nanos())) {
            BackupProducer current = producer;
            PageRepair repair = new PageRepair(site.term.mender()::repair);
            run(tx -> produce(tx, current, repair));
        }
    }

    private void handle(Offers offered, Message message) {
        if (message instanceof Message.Request request) {
            run(tx -> answer(tx, offered.answer(tx, request), request));
        } else if (message instanceof Message.Confirm confirm) {
            run(tx -> {
                offered.confirm(tx, confirm.snapshot());
                return this::done;
            });
        } else if (message instanceof Message.Compare compare) {
            run(tx -> reply(new Message.Common(offered.firstCommon(tx, compare))));
        } else {
            close();
        }
    }

    private Runnable answer(Transaction tx, Offers.Offer offer, Message.Request request) throws CacheMiss, Refusal {
        if (offer instanceof Offers.Unchanged unchanged) {
            long now = site.wallNanos();
            return () -> {
                feeds.onCurrent(volumeId, now);
                reply(new Message.Current(unchanged.frozen())).run();
            };
        }
        if (!(offer instanceof Offers.Difference difference)) {
            return reply(new Message.TargetGone());
        }
        try {
            Header header = BackupProducer.header(
                    tx, difference.target(), difference.base(), site.mirroring.volumeId(), site.mirroring.volumeName());
            boolean resumes = request.target() != null;
            BackupProducer made = new BackupProducer(header, resumes ? Cursor.decode(request.cursor()) : Cursor.START);
            return () -> site.steps.afterDurable(() -> {
                if (!resumes) {
                    conversation.send(new Message.Begin(header.encode(), difference.frozen()));
                }
                producer = isOpen() ? made : null;
                done();
            });
        } catch (BadStream e) {
            throw cannotSend(e);
        }
    }

    private Runnable produce(Transaction tx, BackupProducer from, PageRepair repair) throws CacheMiss, Refusal {
        Piece piece;
        try {
            piece = from.step(tx);
        } catch (DamagedPage damage) {
            throw Site.repairOrRefuse(
                    repair,
                    damage,
                    "it has a damaged page; run 'ftnfs scrub' there and replace the "
                            + "files that it names, then run 'ftnfs mirror resync' here");
        } catch (BadStream e) {
            throw cannotSend(e);
        }
        return () -> {
            if (piece != null) {
                unacknowledged++;
                conversation.send(new Message.Data(piece.encode()));
                producer = piece.isLast() ? null : producer;
            }
            done();
        };
    }

    private static Refusal cannotSend(BadStream cause) {
        return new Refusal("it cannot send the snapshot (" + cause.getMessage() + "); run 'ftnfs mirror resync'");
    }

    /** A node that has been deposed without knowing it never gets as far as a commit, and so never answers. */
    private Runnable reply(Message message) {
        return () -> site.steps.afterCommit(() -> {
            conversation.send(message);
            done();
        });
    }

    private void run(Steps.Step step) {
        busy = true;
        // A later connection of the same mirror may have taken over meanwhile.
        site.steps.run(tx -> isOpen() ? step.run(tx) : this::done, reason -> {
            conversation.send(new Message.Refuse(reason));
            close();
        });
    }

    private void done() {
        busy = false;
        advance();
    }
}
