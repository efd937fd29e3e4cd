package org.ftnfs.server.mirroring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.ProtocolException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.backup.Frames;
import org.ftnfs.server.mirror.MirrorChannel;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SealsTest {
    private static final byte[] MESSAGE = {'R', 1, 2, 3};
    private static final byte[] MIRRORS_NONCE = {1};
    private static final byte[] SOURCES_NONCE = {2};

    private Secret secret;
    private Seals source;

    @BeforeEach
    void connect(@TempDir Path directory) throws IOException {
        Frames.load(directory);
        secret = Secret.read(Files.writeString(directory.resolve("secret"), "the secret of two sites"));
        source = new Seals(secret, false, SOURCES_NONCE, MIRRORS_NONCE);
    }

    @Test
    void theLargestMessageFitsAFrameAndZerosShrink() throws ProtocolException {
        Seals mirror = mirror();
        byte[] message = new byte[MirrorChannel.MAX_MESSAGE_BYTES];
        byte[] small = source.seal(message);
        assertThat(small).hasSizeLessThan(1000);
        assertThat(mirror.open(small)).isEqualTo(message);

        new SplittableRandom(1).nextBytes(message);
        byte[] large = source.seal(message);
        assertThat(large).hasSizeLessThanOrEqualTo(Seals.MAX_FRAME_BYTES);
        assertThat(mirror.open(large)).isEqualTo(message);
    }

    @Test
    void aFrameThatIsChangedOrCutAnywhereIsRefused() {
        byte[] frame = source.seal(MESSAGE);
        for (int at = 0; at < frame.length; at++) {
            byte[] changed = frame.clone();
            changed[at] ^= 1;
            assertRefused(mirror(), changed);
            assertRefused(mirror(), Arrays.copyOf(frame, at));
        }
    }

    @Test
    void aFrameCountsOnlyOnceInItsPlaceOnItsConnection() throws ProtocolException {
        byte[] first = source.seal(MESSAGE);
        Seals mirror = mirror();
        assertThat(mirror.open(first)).isEqualTo(MESSAGE);

        assertRefused(mirror, first);
        assertRefused(mirror(), source.seal(MESSAGE));
        assertRefused(new Seals(secret, true, new byte[] {3}, SOURCES_NONCE), first);
        assertRefused(new Seals(secret, false, MIRRORS_NONCE, SOURCES_NONCE), first);
    }

    private Seals mirror() {
        return new Seals(secret, true, MIRRORS_NONCE, SOURCES_NONCE);
    }

    private static void assertRefused(Seals receiver, byte[] frame) {
        assertThatThrownBy(() -> receiver.open(frame)).isInstanceOf(ProtocolException.class);
    }
}
