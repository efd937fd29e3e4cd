package org.ftnfs.server.control;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.ftnfs.server.snapshot.SnapshotSchedule;
import org.ftnfs.server.snapshot.SnapshotScheduler;
import org.ftnfs.server.snapshot.SnapshotSection;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Gives a node its snapshot schedule and the routes of {@code ftnfs snapshot}. */
@API(status = API.Status.INTERNAL)
public final class SnapshotControl {
    private static final byte TOPIC = 's';
    private static final long TICK_MILLIS = 1_000;
    private static final int TICKS_BETWEEN_QUESTIONS = 30;
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(5);

    private final SnapshotSchedule schedule;
    private Optional<String> peerSchedule = Optional.empty();
    private int ticksToWait;

    private SnapshotControl(SnapshotSchedule schedule) {
        this.schedule = schedule;
    }

    /** Call this on the volume's thread. {@code asides} is null for a single server. */
    public static void start(VolumeThread thread, Volume volume, SnapshotSchedule schedule, @Nullable Asides asides) {
        SnapshotControl control = new SnapshotControl(schedule);
        volume.extensions().addSection(new SnapshotSection(schedule, () -> control.peerSchedule));
        if (!schedule.isEmpty()) {
            volume.extensions().addDuty(term -> new SnapshotScheduler(term, schedule));
        }
        if (asides != null) {
            asides.answerWith(TOPIC, control::exchange);
            thread.every(TICK_MILLIS, () -> control.compare(asides, volume.isLinked()));
        }
    }

    public static void addRoutes(Routes routes) {
        routes.addOpen(SnapshotReports.LIST, (term, arguments) -> new SnapshotRequests(term).list());
        routes.addOpen(
                SnapshotReports.RESTORE_PROGRESS, (term, arguments) -> new SnapshotRequests(term).restoreProgress());
        routes.addGuarded(
                SnapshotReports.CREATE, (term, arguments) -> new SnapshotRequests(term).create(arguments.text("name")));
        routes.addGuarded(
                SnapshotReports.DELETE, (term, arguments) -> new SnapshotRequests(term).delete(arguments.text("name")));
        routes.addGuarded(
                SnapshotReports.DIFF,
                (term, arguments) -> new SnapshotRequests(term)
                        .diff(
                                arguments.text("old"),
                                arguments.text("new"),
                                arguments.optional("cursor").orElse("")));
        routes.addGuarded(
                SnapshotReports.RESTORE,
                (term, arguments) ->
                        new SnapshotRequests(term).restore(arguments.text("name"), arguments.text("path")));
    }

    /** Only a node with a schedule asks. The question tells the other node what the answer tells this one. */
    private void compare(Asides asides, boolean linked) {
        if (!linked) {
            peerSchedule = Optional.empty();
            ticksToWait = 0;
        } else if ((!schedule.isEmpty() || peerSchedule.isPresent()) && --ticksToWait <= 0) {
            ticksToWait = TICKS_BETWEEN_QUESTIONS;
            asides.ask(message(), ANSWER_TIMEOUT, outcome -> {
                if (outcome instanceof Contact.Reached<ByteBuf> answer) {
                    learn(answer.value());
                }
            });
        }
    }

    private ByteBuf exchange(ByteBuf question) {
        learn(question);
        return message();
    }

    /** A release without snapshots gives some other answer, and keeps no schedule. */
    private void learn(ByteBuf message) {
        boolean isSchedule = message.isReadable() && message.readByte() == TOPIC;
        peerSchedule = Optional.of(isSchedule ? message.toString(US_ASCII) : SnapshotSchedule.NONE.toString());
    }

    private ByteBuf message() {
        return Unpooled.buffer().writeByte(TOPIC).writeBytes(schedule.toString().getBytes(US_ASCII));
    }
}
