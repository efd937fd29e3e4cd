package org.ftnfs.server.security;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.provider.MethodSource;

class KeytabFuzzTest {
    @TempDir
    static Path directory;

    static Stream<byte[]> keytabs() {
        return Seeds.ofBuffers(sample());
    }

    @Test
    void onlyKeysOfNfsForAesCount() throws IOException {
        Keytab keytab = Keytab.read(Files.write(directory.resolve("good"), ByteBufUtil.getBytes(sample())));
        assertThat(keytab.principals()).containsExactly("nfs/a@ONE", "nfs/b@TWO");
        assertThat(keytab.realms()).containsExactlyInAnyOrder("ONE", "TWO");
    }

    @MethodSource("keytabs")
    @FuzzTest
    void aFileIsRefusedInOneLineOrListsOnlyPrincipalsOfNfs(byte[] content) throws IOException {
        Path file = Files.write(directory.resolve("fuzzed"), content);
        try {
            assertThat(Keytab.read(file).principals()).isNotEmpty().allMatch(name -> name.startsWith("nfs/"));
        } catch (IOException refusal) {
            assertThat(refusal.getMessage()).startsWith(file.toString()).hasLineCount(1);
        }
    }

    private static ByteBuf sample() {
        ByteBuf removed = Unpooled.buffer().writeInt(-8).writeZero(8);
        return Unpooled.copiedBuffer(
                Unpooled.copyShort(0x0502),
                entry(18, "TWO", "nfs", "b"),
                removed,
                entry(17, "ONE", "nfs", "a"),
                entry(23, "RC4", "nfs", "c"),
                entry(18, "HOST", "host", "a"));
    }

    private static ByteBuf entry(int keyType, String... realmAndName) {
        ByteBuf out = Unpooled.buffer().writeInt(0).writeShort(realmAndName.length - 1);
        for (String text : realmAndName) {
            out.writeShort(text.length()).writeBytes(text.getBytes(UTF_8));
        }
        out.writeZero(9).writeShort(keyType).writeShort(16).writeZero(16);
        return out.setInt(0, out.readableBytes() - Integer.BYTES);
    }
}
