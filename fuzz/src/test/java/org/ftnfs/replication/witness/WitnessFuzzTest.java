package org.ftnfs.replication.witness;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.Unpooled;
import java.util.stream.Stream;
import org.ftnfs.fuzz.Seeds;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.junit.jupiter.params.provider.MethodSource;

class WitnessFuzzTest {
    static Stream<byte[]> messages() {
        Roles roles = new Roles(7, 2, new Member(1, 1), new Member(2, 2));
        return Seeds.ofBuffers(
                new Messages.Request("default", 1, roles).encode(), Messages.known(roles), Messages.declined("no"));
    }

    @MethodSource("messages")
    @FuzzTest
    void aRequestOrAnswerIsRefusedOrEncodesAgain(byte[] input) {
        if (Messages.decodeAnswer(Unpooled.wrappedBuffer(input)) instanceof Arbiter.Known known) {
            assertThat(Messages.decodeAnswer(Messages.known(known.roles()))).isEqualTo(known);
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
