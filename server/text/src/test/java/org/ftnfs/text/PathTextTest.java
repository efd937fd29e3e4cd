package org.ftnfs.text;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class PathTextTest {
    @Test
    void anyNameComesBackFromTextThatATerminalCanShow() {
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < 500; i++) {
            byte[] name = new byte[1 + random.nextInt(12)];
            for (int at = 0; at < name.length; at++) {
                name[at] = (byte)
                        (random.nextBoolean() ? "\\017".charAt(random.nextInt(4)) : '0' + random.nextInt(255 - 1));
            }
            String text = PathText.show(List.of(name, name), i % 2 == 0 ? UTF_8 : US_ASCII);

            assertThat(text.chars()).noneMatch(Character::isISOControl);
            assertThat(PathText.parse(text)).containsExactly(name, name);
        }
    }

    @Test
    void onlyThreeOctalDigitsMakeAnEscape() {
        assertThat(PathText.show(PathText.parse("//a\\b/\\400/\\101/"), UTF_8)).isEqualTo("/a\\134b/\\134400/A");
        assertThat(PathText.show(PathText.parse(""), UTF_8)).isEqualTo("/");
    }
}
