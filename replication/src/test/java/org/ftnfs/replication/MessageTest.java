package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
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

    @Test
    void whatTheFirstReleaseLeavesOutIsAbsent() {
        assertThat(List.of(
                        "57" + "000101" + "0000000000000007",
                        "49" + "00" + "00000000",
                        "52" + "01",
                        "48" + "00".repeat(25)))
                .map(hex -> Message.decode(Unpooled.wrappedBuffer(ByteBufUtil.decodeHexDump(hex))))
                .usingRecursiveFieldByFieldElementComparator()
                .containsExactly(
                        new Message.DiskReport(false, true, true, 7, null),
                        new Message.Invite(false, new byte[0], null, Moves.NONE),
                        new Message.Ready(true, ListingFile.NO_NONCE),
                        new Message.Heartbeat(0, 0, false, 0, Obstacle.NONE, Long.MAX_VALUE));
    }

    @Test
    void aWaitingNodesProvenanceIsPinned() {
        var listing = new ListingState(1, 6, List.of(4L), true, 2, 3);
        var waiting = new Message.DiskReport(false, true, true, 7, new Message.Provenance(listing, 5, false, true));

        ByteBuf bytes = waiting.encode();

        assertThat(ByteBufUtil.hexDump(bytes))
                .isEqualTo("57000101%016x%016x%016x01%016x%016x01%016x%016x0001".formatted(7, 1, 6, 2, 3, 4, 5));
        assertThat(Message.decode(bytes)).isEqualTo(waiting);
        bytes.release();
    }

    @Test
    void obstaclesKeepTheirCodesAndAnUnknownOneStillCounts() {
        assertThat(List.of(0, 2, 3, 4, 200))
                .map(Obstacle::of)
                .containsExactly(Obstacle.NONE, Obstacle.ARBITER, Obstacle.DISK, Obstacle.PORT, Obstacle.OTHER);
    }
}
