package org.ftnfs.replication;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Matches the primary's questions about the backup's copy with their answers. Each question gets exactly one answer,
 * which is null if the link breaks first.
 */
final class PendingQuestions {
    private final Peer peer;
    private final Map<Long, Consumer<byte @Nullable []>> open = new LinkedHashMap<>();
    private long nextId;

    PendingQuestions(Peer peer) {
        this.peer = peer;
    }

    void ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        open.put(nextId, onAnswer);
        peer.send(new Message.Question(nextId++, question));
    }

    /** An answer to a question that was abandoned is ignored. */
    void onAnswer(Message.Answer answer) {
        Consumer<byte @Nullable []> asker = open.remove(answer.id());
        if (asker != null) {
            asker.accept(answer.bytes());
        }
    }

    void abandon() {
        List<Consumer<byte @Nullable []>> askers = List.copyOf(open.values());
        open.clear();
        askers.forEach(asker -> asker.accept(null));
    }
}
