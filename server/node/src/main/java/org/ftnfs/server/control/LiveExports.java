package org.ftnfs.server.control;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.NameCache;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.exports.ClientAddresses;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The exports of a running node: reloads them, follows their host names, and compares them with the other node's. */
@API(status = API.Status.INTERNAL)
public final class LiveExports {
    private static final Logger LOG = LoggerFactory.getLogger(LiveExports.class);
    private static final byte TOPIC = 'x';
    private static final long TICK_MILLIS = 500;
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(5);
    private static final int MAX_NAMES_SHOWN = 3;
    private static final String EMPTY = "Nothing is exported; add a line such as: / 10.0.0.0/24(rw)";
    private static final String DIFFERENT =
            "The two nodes' exports differ, so a takeover would change who may do what; "
                    + "give both the same file and send SIGHUP.";

    private final VolumeThread thread;
    private final Volume volume;
    private final @Nullable Asides asides;
    private final ClientAddresses addresses;
    private final ScheduledExecutorService refresher =
            Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("exported-names", true));
    private long digest;
    private String ownWarnings;
    private @Nullable Long peerDigest;
    private boolean peerKnows;
    private boolean asking;
    private boolean warned;
    private boolean fileWasRefused;

    /** {@code asides} is null for a single server. */
    public LiveExports(VolumeThread thread, Volume volume, Exports exports, @Nullable Asides asides) {
        this.thread = thread;
        this.volume = volume;
        this.asides = asides;
        digest = exports.digest();
        ownWarnings = warningsOf(exports);
        addresses = new ClientAddresses(exports, this::apply);
        warnIfEmpty(exports);
    }

    /** Call this on the volume's thread. */
    @SuppressWarnings("FutureReturnValueIgnored") // The refreshing ends with its executor.
    public void start() {
        long millis = ClientAddresses.RETRY_INTERVAL.toMillis();
        refresher.scheduleWithFixedDelay(addresses::refresh, millis, millis, TimeUnit.MILLISECONDS);
        thread.loop().terminationFuture().addListener(ended -> refresher.shutdownNow());
        if (asides != null) {
            asides.answerWith(TOPIC, question -> {
                readPeerDigest(question);
                return message();
            });
            thread.every(TICK_MILLIS, this::tellPeer);
        }
    }

    /** Blocks, since host names are resolved. Mounts stay, and their next call meets the new rules. */
    public synchronized void reload(List<Path> sources) {
        try {
            Exports rules = ConfigFiles.readRules(sources);
            if (!rules.hostNames().isEmpty()) {
                NameCache.awaitExpiry();
            }
            addresses.load(rules);
            warnIfEmpty(rules);
            String from = sources.stream().map(Path::toString).collect(Collectors.joining(" and "));
            thread.execute(() -> {
                fileWasRefused = false;
                LOG.info("Reloaded the exports from {}", from);
            });
        } catch (StartupException e) {
            thread.execute(() -> {
                fileWasRefused = true;
                LOG.error("Keeping the old exports: {}", e.getMessage());
            });
        }
    }

    /** Gives sentences to append to the status, each after a space. Call this on the volume's thread. */
    public String warnings() {
        return ownWarnings
                + (fileWasRefused
                        ? " The exports file was refused, so the old rules hold and a restart would fail; see the log."
                        : "")
                + (differs() ? " " + DIFFERENT : "");
    }

    private void apply(Exports next) {
        long nextDigest = next.digest();
        String nextWarnings = warningsOf(next);
        thread.execute(() -> {
            volume.setExports(next);
            volume.examineExports(problems -> {});
            digest = nextDigest;
            ownWarnings = nextWarnings;
            peerKnows = false;
            warnOnce();
            tellPeer();
        });
    }

    private static String warningsOf(Exports exports) {
        Set<String> names = exports.unresolvedNames();
        if (names.isEmpty()) {
            return exports.list().isEmpty() ? " Nothing is exported." : "";
        }
        return " The exports name hosts that do not resolve: "
                + names.stream().limit(MAX_NAMES_SHOWN).collect(Collectors.joining(", "))
                + (names.size() > MAX_NAMES_SHOWN ? " and " + (names.size() - MAX_NAMES_SHOWN) + " more." : ".");
    }

    private static void warnIfEmpty(Exports exports) {
        if (exports.list().isEmpty()) {
            LOG.warn(EMPTY);
        }
    }

    private boolean differs() {
        return peerDigest != null && peerDigest != digest;
    }

    /** Each node sends the digest of its exports when the link comes up and after each reload, so neither polls. */
    private void tellPeer() {
        if (!volume.isLinked()) {
            peerKnows = false;
        } else if (asides != null && !peerKnows && !asking) {
            asking = true;
            long told = digest;
            asides.ask(message(), ANSWER_TIMEOUT, outcome -> {
                asking = false;
                if (outcome instanceof Contact.Reached<ByteBuf> answer) {
                    Long before = peerDigest;
                    readPeerDigest(answer.value());
                    // An answer may cross a newer digest from the peer, so after a change this node asks once more.
                    peerKnows = told == digest && Objects.equals(before, peerDigest);
                }
            });
        }
    }

    private ByteBuf message() {
        return Unpooled.buffer().writeByte(TOPIC).writeLong(digest);
    }

    private void readPeerDigest(ByteBuf message) {
        if (message.readableBytes() > Long.BYTES && message.readByte() == TOPIC) {
            peerDigest = message.readLong();
            warnOnce();
        }
    }

    private void warnOnce() {
        if (differs() && !warned) {
            LOG.warn(DIFFERENT);
        }
        warned = differs();
    }
}
