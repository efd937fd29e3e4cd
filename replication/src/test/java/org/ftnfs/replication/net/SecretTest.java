package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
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
    void eachStageOfAChangeAgreesWithTheNextAndTheLastShutsTheOldSecretOut() throws IOException {
        Path file = directory.resolve("secret");
        Secret changing = read("the old secret of the pair");
        Secret old = Secret.read(file);
        Files.writeString(Secret.nextOf(file), "the new secret of the pair");
        assertThat(changing.reload()).isTrue();
        assertThat(changing.reload()).isFalse();
        Secret both = Secret.read(file);
        assertThat(agree(changing, old)).isTrue();

        Files.move(Secret.nextOf(file), file, StandardCopyOption.ATOMIC_MOVE);
        assertThat(changing.reload()).isTrue();
        assertThat(agree(changing, both)).isTrue();
        assertThat(changing.accepts(old.prove())).isFalse();
        assertThat(old.accepts(changing.prove())).isFalse();
    }

    private static boolean agree(Secret one, Secret other) {
        return one.accepts(other.prove()) && other.accepts(one.prove());
    }

    @Test
    void anUnusableFileLeavesTheKeysAsTheyWere() throws IOException {
        Secret secret = read("the old secret of the pair");
        byte[] proof = secret.prove();
        Files.writeString(directory.resolve("secret.next"), "");
        assertThatIOException().isThrownBy(secret::reload).withMessageContaining("secret.next is shorter");
        Files.delete(directory.resolve("secret.next"));
        Files.delete(directory.resolve("secret"));
        assertThatIOException().isThrownBy(secret::reload);
        assertThat(secret.prove()).isEqualTo(proof);
    }

    @Test
    void anEmptyOrCutProofProvesNothing() throws IOException {
        Secret secret = read("0123456789abcdef");
        assertThat(secret.accepts(new byte[0])).isFalse();
        assertThat(secret.accepts(Arrays.copyOf(secret.prove(), 31))).isFalse();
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
