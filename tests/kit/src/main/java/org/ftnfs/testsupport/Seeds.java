package org.ftnfs.testsupport;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** The fixed inputs of a fuzzer: good ones, and the same mutants of them at every run. */
public final class Seeds {
    private static final int MUTANTS = 100;
    private static final byte[] EXTREMES = {0, 1, 0x7f, (byte) 0x80, (byte) 0xff};

    private Seeds() {}

    public static Stream<byte[]> ofBytes(List<byte[]> good) {
        Random random = new Random(1);
        Stream<byte[]> mutants = Stream.generate(() -> mutate(good.get(random.nextInt(good.size())), random));
        return Stream.concat(good.stream(), mutants.limit(MUTANTS));
    }

    public static Stream<byte[]> ofBuffers(ByteBuf... good) {
        return ofBytes(Arrays.stream(good).map(ByteBufUtil::getBytes).toList());
    }

    public static Stream<byte[]> ofText(String... good) {
        return ofBytes(Arrays.stream(good).map(text -> text.getBytes(UTF_8)).toList());
    }

    private static byte[] mutate(byte[] good, Random random) {
        byte[] bytes = good.clone();
        for (int edits = 1 + random.nextInt(3); edits > 0 && bytes.length > 0; edits--) {
            int at = random.nextInt(bytes.length);
            switch (random.nextInt(8)) {
                case 0 -> bytes = Arrays.copyOf(bytes, at);
                case 1, 2 -> bytes[at] = bytes[random.nextInt(bytes.length)];
                case 3, 4 -> bytes[at] = (byte) (bytes[at] ^ (1 << random.nextInt(Byte.SIZE)));
                default -> bytes[at] = EXTREMES[random.nextInt(EXTREMES.length)];
            }
        }
        return bytes;
    }
}
