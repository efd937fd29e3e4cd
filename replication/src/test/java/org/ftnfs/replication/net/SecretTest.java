package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SecretTest {
    @TempDir
    Path directory;

    private Secret read(String content) throws IOException {
        return Secret.read(Files.writeString(directory.resolve("secret"), content));
    }

    @Test
    void trailingWhitespaceIsNoPartOfIt() throws IOException {
        byte[] proof = read("0123456789abcdef").prove(new byte[] {1});
        assertThat(read("0123456789abcdef \r\n").accepts(proof, new byte[] {1})).isTrue();
        assertThat(read("0123456789abcdeg").accepts(proof, new byte[] {1})).isFalse();
    }

    @Test
    void aProofCoversTheBoundariesBetweenParts() throws IOException {
        Secret secret = read("0123456789abcdef");
        assertThat(secret.prove(new byte[] {1, 2}, new byte[0]))
                .isNotEqualTo(secret.prove(new byte[] {1}, new byte[] {2}));
    }

    @Test
    void unusableFilesAreRefusedWithARemedy() {
        assertThatIOException()
                .isThrownBy(() -> read("short" + "\n".repeat(20)))
                .withMessageContaining("shorter");
        assertThatIOException().isThrownBy(() -> read("x".repeat(5000))).withMessageContaining("longer");
        assertThatIOException().isThrownBy(() -> Secret.read(directory)).withMessageContaining("cannot read");
        assertThatIOException()
                .isThrownBy(() -> Secret.read(directory.resolve("missing")))
                .withMessageContainingAll("does not exist", "/dev/urandom");
    }
}
