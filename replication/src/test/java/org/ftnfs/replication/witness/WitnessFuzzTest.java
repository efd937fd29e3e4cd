package org.ftnfs.replication.witness;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class WitnessFuzzTest {
    static Stream<byte[]> messages() {
        Roles roles = new Roles(7, 2, new Member(1, 1), new Member(2, 2));
        return Seeds.ofBuffers(
                Messages.Request.of("default", Proposal.unmarked(1, roles)).encode(),
                Messages.Request.check("default", new Mark(roles.primary(), roles.epoch(), 3, 4, 5))
                        .encode(),
                Messages.known(
                        new Arbiter.Known(roles, List.of(new Mark(roles.primary(), roles.epoch(), 3, 4, 5)), true)),
                Messages.declined("no"));
    }

    @MethodSource("messages")
    @FuzzTest
    void aRequestOrAnswerIsRefusedOrEncodesAgain(byte[] input) {
        if (Messages.decodeAnswer(Unpooled.wrappedBuffer(input)) instanceof Arbiter.Known known) {
            assertThat(Messages.decodeAnswer(Messages.known(known))).isEqualTo(known);
        }
        Messages.Request request;
        try {
            request = Messages.Request.decode(Unpooled.wrappedBuffer(input));
        } catch (IllegalArgumentException | IndexOutOfBoundsException refused) {
            return;
        }
        assertThat(Messages.Request.decode(request.encode())).isEqualTo(request);
    }
}
