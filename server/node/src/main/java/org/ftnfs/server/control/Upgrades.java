package org.ftnfs.server.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.replication.Release;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.admin.Document;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.UpgradeState;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Features;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Carries out {@code ftnfs upgrade}, on the volume's thread. A backup passes the request on to its primary. */
@API(status = API.Status.INTERNAL)
public final class Upgrades {
    private static final byte TOPIC = 'u';
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(4);
    private static final long POLL_MILLIS = 20;
    private static final int MAX_POLLS = 3_000;

    private final VolumeThread thread;
    private final Volume volume;
    private final Features features;
    private final @Nullable Asides asides;

    /** Requests that come while one runs share its outcome. */
    private CompletableFuture<String> running = CompletableFuture.completedFuture("");

    /** {@code asides} is null for a single server. */
    public Upgrades(VolumeThread thread, Volume volume, @Nullable Asides asides) {
        this.thread = thread;
        this.volume = volume;
        this.asides = asides;
        features = volume.features();
        if (asides != null) {
            asides.answerWith(TOPIC, question -> message(begin().orElse("")));
        }
    }

    /** Makes the admin port's route, which runs on the admin thread. The supplier gives null while the node starts. */
    public static Document document(Supplier<@Nullable Upgrades> current) {
        return new Document(
                "application/json",
                () -> Optional.ofNullable(current.get()).flatMap(Upgrades::read),
                query -> Optional.ofNullable(current.get())
                        .map(upgrades -> CompletableFuture.completedFuture(upgrades)
                                .thenComposeAsync(Upgrades::upgrade, upgrades.thread))
                        .orElseGet(() -> refusal("the node is still starting")));
    }

    /** Gives sentences to append to the status, each after a space. */
    public String warnings() {
        List<String> missing = features.missing().stream().map(Feature::label).toList();
        return features.conflict()
                        .map(why -> " The link is refused: " + why + ".")
                        .orElse("")
                + (missing.isEmpty() ? "" : " 'ftnfs upgrade' would enable: " + String.join(", ", missing) + ".");
    }

    private Optional<String> read() {
        return thread.ask(() -> Optional.of(state()))
                .completeOnTimeout(Optional.empty(), ANSWER_TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                .join()
                .map(Json::write);
    }

    private UpgradeState state() {
        Release own = features.release();
        List<Feature> missing = features.missing();
        return new UpgradeState(
                own.version(),
                features.peerRelease().map(Release::version).orElse(""),
                own.enabled(),
                missing.stream()
                        .map(feature -> new UpgradeState.Gain(feature.label(), feature.gain()))
                        .toList(),
                missing.isEmpty() ? "" : features.obstacle().orElse(""));
    }

    private CompletableFuture<String> upgrade() {
        if (!running.isDone()) {
            return running;
        }
        if (features.isUpgraded()) {
            return CompletableFuture.completedFuture("The volume already has every feature of this release.");
        }
        Optional<String> obstacle = features.obstacle();
        if (obstacle.isPresent()) {
            return refusal(obstacle.get());
        }
        running = new CompletableFuture<>();
        if (asides == null || volume.term().isPresent()) {
            follow(begin(), 0);
        } else {
            asides.ask(message(""), ANSWER_TIMEOUT, answer -> follow(refusalIn(answer), 0));
        }
        return running;
    }

    /** Starts the upgrade on a primary, or gives the reason why it cannot start. */
    private Optional<String> begin() {
        Optional<Term> term = volume.term();
        if (term.isEmpty()) {
            return Optional.of("the roles are changing; try again");
        }
        Optional<String> obstacle = features.obstacle();
        if (obstacle.isEmpty()) {
            features.enable(term.get());
        }
        return obstacle;
    }

    private void follow(Optional<String> refusal, int polls) {
        if (features.isUpgraded()) {
            running.complete("The volume now has every feature of this release.");
        } else if (refusal.isPresent()) {
            running.completeExceptionally(new IllegalStateException(refusal.get()));
        } else if (polls == MAX_POLLS) {
            follow(Optional.of("it has not happened yet; see 'ftnfs status', and try again"), polls);
        } else {
            thread.after(
                    POLL_MILLIS,
                    () -> follow(features.missing().isEmpty() ? Optional.empty() : features.obstacle(), polls + 1));
        }
    }

    private static ByteBuf message(String text) {
        return Unpooled.buffer().writeByte(TOPIC).writeBytes(text.getBytes(UTF_8));
    }

    private static Optional<String> refusalIn(Contact<ByteBuf> answer) {
        if (!(answer instanceof Contact.Reached<ByteBuf> reached)) {
            return Optional.of("the primary cannot be asked (" + answer.reason() + "); try again");
        }
        ByteBuf bytes = reached.value();
        if (!bytes.isReadable() || bytes.readByte() != TOPIC) {
            return Optional.of("the primary does not take the request; give its --admin");
        }
        return Optional.of(bytes.toString(UTF_8)).filter(text -> !text.isEmpty());
    }

    private static CompletableFuture<String> refusal(String reason) {
        return CompletableFuture.failedFuture(new IllegalStateException(reason));
    }
}
