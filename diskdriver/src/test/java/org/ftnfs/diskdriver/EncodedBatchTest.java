package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.rocksdb.WriteBatch;

class EncodedBatchTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 127, 128, 16_383, 16_384, 70_000})
    void theBytesAreThoseThatRocksDbWouldMake(int length) throws Exception {
        // Opening a disk loads the native library.
        DataDirectory.inspect(directory).open("label").close();
        byte[] key = filled(length, 1);
        byte[] value = filled(length + 1, 2);
        IndexBatch changes = new IndexBatch();
        changes.put(key, value);
        changes.delete(value);
        changes.deleteRange(key, value);
        changes.put(value, key);

        try (WriteBatch expected = new WriteBatch();
                WriteBatch encoded = EncodedBatch.of(changes)) {
            expected.put(key, value);
            expected.delete(value);
            expected.deleteRange(key, value);
            expected.put(value, key);
            assertThat(encoded.data()).isEqualTo(expected.data());
        }
    }

    private static byte[] filled(int length, int value) {
        byte[] bytes = new byte[length];
        Arrays.fill(bytes, (byte) value);
        return bytes;
    }
}
