package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerTest {
    private final List<Message> sent = new ArrayList<>();
    private long nowNanos;
    private final Peer peer = new Peer(() -> nowNanos, 20);

    @ParameterizedTest
    @CsvSource(textBlock = """
            20 40 60 80 100,     false
            20 40 60 80 100 101, true
            5000,                false
            5000 5020 5040 5060 5080,      false
            5000 5020 5040 5060 5080 5081, true
            """)
    void aPauseOfThisNodeDoesNotCountAsThePeersSilence(String ticks, boolean silent) {
        peer.onOpen(new RecordingSession());
        for (String tick : ticks.split(" ", -1)) {
            nowNanos = Long.parseLong(tick);
            peer.tick();
        }

        assertThat(peer.isSilentFor(100)).isEqualTo(silent);
    }

    @Test
    void nothingIsSentOnceTheSessionIsClosed() {
        peer.onOpen(new RecordingSession());

        peer.send(new Message.Leaving());
        peer.close();
        peer.send(new Message.Prepare());

        assertThat(sent).containsExactly(new Message.Leaving());
        assertThat(peer.member()).isNull();
    }

    @Test
    void eachQuestionGetsExactlyOneAnswer() {
        peer.onOpen(new RecordingSession());
        var questions = new PendingQuestions(peer);
        List<String> answers = new ArrayList<>();
        questions.ask(new byte[0], answer -> answers.add("first " + Arrays.toString(answer)));
        questions.ask(new byte[0], answer -> answers.add("second " + Arrays.toString(answer)));

        questions.onAnswer(new Message.Answer(((Message.Question) sent.get(1)).id(), new byte[] {2}));
        questions.abandon();
        questions.onAnswer(new Message.Answer(((Message.Question) sent.get(0)).id(), new byte[] {1}));

        assertThat(answers).containsExactly("second [2]", "first null");
    }

    private final class RecordingSession implements Link.Session {
        @Override
        public Member peer() {
            return new Member(2, 20);
        }

        @Override
        public void send(ByteBuf message) {
            sent.add(Message.decode(message));
            message.release();
        }

        @Override
        public void close() {}
    }
}
