package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;

class MovesTest {
    private static final Move TO_Y = new Move(3, 6, "y");

    private final Moves atY = Moves.NONE.startedWith("x").after(TO_Y, "x");

    @Test
    void aFlagThatThePairHasLeftIsOverriddenAndAnyOtherCounts() {
        Moves atZ = atY.after(new Move(4, 8, "z"), "x");

        assertThat(List.of("x", "y", "z", "new")).map(atZ::addressFor).containsExactly("z", "z", "z", "new");
        assertThat(atZ.startedWith("x").addressFor("y")).isEqualTo("z");
        assertThat(atZ.startedWith("z").addressFor("x")).isEqualTo("x");
    }

    @Test
    void noFlagEndsAnOpenMove() {
        Moves open = Moves.NONE.startedWith("x").withOpen(TO_Y);

        assertThat(open.startedWith("y")).isEqualTo(open);
        assertThat(open.addressFor("y")).isEqualTo("x");
        assertThat(open.agreesWith(open)).isFalse();
    }

    @Test
    void theEncodingIsPinnedAndEmptyBeforeTheFirstMove() {
        Moves open = atY.withOpen(new Move(4, 8, "z"));

        ByteBuf bytes = open.write(Unpooled.buffer());

        assertThat(ByteBufUtil.hexDump(bytes))
                .isEqualTo("%016x%016x00017901%016x%016x00017a0100000078".formatted(3, 6, 4, 8));
        assertThat(Moves.read(bytes)).isEqualTo(open);
        assertThat(Moves.NONE.startedWith("x").write(Unpooled.buffer()).isReadable())
                .isFalse();
    }

    @Test
    void aDiskThatWonTheMovesEpochElsewhereGetsNoKeyAndCountsAsLater() {
        ListingState moved = new ListingState(2, 2, List.of(1L), false, 0, 0).movedBy(TO_Y);
        ListingState rival = new ListingState(3, 3, List.of(1L), false, 0, 0).movedBy(TO_Y);

        assertThat(moved).isEqualTo(new ListingState(3, 3, List.of(7L), false, 0, 0));
        assertThat(rival).isEqualTo(new ListingState(4, 4, List.of(1L), false, 0, 0));
    }
}
