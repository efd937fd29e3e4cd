package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.replication.ReplicatedState.Space;
import org.junit.jupiter.api.Test;

class MessageTest {
    private static final String FIRST_RELEASE_ACK =
            "41" + "0000000000000007" + "0000000000000005" + "0000000000000100" + "01";

    @Test
    void anAckAddsItsFlagsAfterTheFieldsThatEveryReleaseReads() {
        var ack = new Message.Ack(7, 5, new Space(256, true), false, Obstacle.DISK);

        ByteBuf bytes = ack.encode();

        assertThat(ByteBufUtil.hexDump(bytes)).isEqualTo(FIRST_RELEASE_ACK + "00" + "00" + "03");
        assertThat(Message.decode(bytes)).isEqualTo(ack);
        bytes.release();
    }

    @Test
    void aBackupThatSendsNoFlagsCountsAsAbleToTakeOver() {
        ByteBuf bytes = Unpooled.wrappedBuffer(ByteBufUtil.decodeHexDump(FIRST_RELEASE_ACK));

        assertThat(Message.decode(bytes)).isEqualTo(new Message.Ack(7, 5, new Space(256, true), true, Obstacle.NONE));
    }
}
