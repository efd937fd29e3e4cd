package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HistoryTest {
    /** Each word is a name, an epoch and a sequence number. The last is the position, and the others are eras. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            an ancestor,                 a:1:1 at:2:50,        a:1:1 b:3:60 at:3:70,                 false
            a deposed primary's tail,    a:1:1 at:2:65,        a:1:1 b:3:60 at:3:70,                 false
            a source from an old record, a:1:1 at:2:65,        a:1:1 b:2:60 at:2:70,                 true
            an era of its own,           a:1:1 c:3:60 at:3:65, a:1:1 b:9:60 at:9:70,                 true
            a source that is behind,     a:1:1 at:2:65,        a:1:1 at:2:60,                        true
            nothing shared,              c:1:1 at:1:5,         a:3:1 at:3:60,                        true
            a promoted source,           a:1:1 c:3:60 at:3:65, a:1:1 promoted:2:60 at:2:70,          false
            a later promotion,           a:1:1 c:3:60 at:3:65, a:1:1 b:3:60 promoted:7:68 at:7:70,   false
            a promotion before the fork, promoted:1:1 at:2:65, promoted:1:1 b:2:60 at:2:70,          true
            a source of the first release, a:1:1 c:3:60 at:3:65, a:1:1 released:2:60 at:2:70,        false
            two promotions to one epoch, a:1:1 promoted:3:60 at:3:65, a:1:1 promoted:3:50 at:3:70, true
            a blank disk,                at:0:0,               a:1:1 at:2:60,                        false
            """)
    void aFillMayEraseOnly(String what, String joiner, String source, boolean loses) {
        assertThat(parse(joiner).wouldLoseChangesTo(parse(source), 0)).as(what).isEqualTo(loses);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            equal histories,            a:1:1 at:2:50,               a:1:1 at:2:50,               50
            one is behind,              a:1:1 at:1:40,               a:1:1 at:2:50,               40
            behind an era's start,      a:1:1 at:1:40,               a:1:1 b:3:60 at:3:70,        40
            a tail past an era's start, a:1:1 at:2:65,               a:1:1 b:3:60 at:3:70,        59
            each went on alone,         a:1:1 c:3:50 at:3:90,        a:1:1 b:4:60 at:4:70,        49
            only the nonces differ,     a:1:1 c:3:60 at:3:70,        a:1:1 b:3:60 at:3:70,        59
            the newest shared era,      a:1:1 b:3:60 at:3:80,        a:1:1 b:3:60 c:5:75 at:5:99, 74
            an old era was dropped,     a:1:1 b:3:60 at:3:80,        b:3:60 at:3:99,              80
            another volume,             c:1:1 at:1:50,               a:1:1 at:1:50,               -1
            a blank disk,               at:0:0,                      a:1:1 at:1:50,               -1
            """)
    void bothSidesFindTheSameSharedPosition(String what, String one, String other, long shared) {
        assertThat(parse(one).sharedWith(parse(other))).as(what).isEqualTo(shared);
        assertThat(parse(other).sharedWith(parse(one))).as(what).isEqualTo(shared);
    }

    @ParameterizedTest
    @CsvSource({"at:0:0, 18", "a:1:1 at:2:50, 42", "released:1:1 promoted:3:60 at:3:70, 66"})
    void aHistoryIsReadBack(String text, int bytes) {
        ByteBuf encoded = Unpooled.buffer();
        parse(text).encode(encoded);

        assertThat(encoded.readableBytes()).isEqualTo(bytes);
        assertThat(History.decode(encoded)).isEqualTo(parse(text));
    }

    @Test
    void aListingCountsAlthoughNothingWasWrittenUnderIt() {
        History joiner = parse("a:6:1 at:6:500");
        History restored = parse("a:6:1 b:7:101 at:7:101");

        assertThat(joiner.wouldLoseChangesTo(restored, 5)).isFalse();
        assertThat(joiner.wouldLoseChangesTo(restored, 7)).isTrue();
    }

    @Test
    void aDiskOlderThanAllThatTheSourceRemembersMayBeFilled() {
        History joiner = parse("a:1:1 at:1:5");
        History source = joiner;
        for (int epoch = 2; epoch < 300; epoch++) {
            source = source.at(new Position(epoch, 10L * epoch))
                    .beginEra(EraNonce.draw(new SplittableRandom(epoch), false));
        }

        assertThat(joiner.sharedWith(source)).isEqualTo(History.NOTHING_SHARED);
        assertThat(joiner.wouldLoseChangesTo(source, 0)).isFalse();
    }

    private static History parse(String text) {
        List<History.Era> eras = new ArrayList<>();
        for (String word : text.split(" ", -1)) {
            String[] fields = word.split(":", -1);
            long nonce = fields[0].equals("released")
                    ? 12345
                    : EraNonce.draw(new SplittableRandom(fields[0].hashCode()), fields[0].equals("promoted"));
            eras.add(new History.Era(Long.parseLong(fields[1]), nonce, Long.parseLong(fields[2])));
        }
        History.Era last = eras.remove(eras.size() - 1);
        return new History(eras, new Position(last.epoch(), last.firstSequence()));
    }
}
