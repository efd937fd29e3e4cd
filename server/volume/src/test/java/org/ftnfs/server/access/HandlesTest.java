package org.ftnfs.server.access;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.ftnfs.containerfs.FsException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.junit.jupiter.api.Test;

class HandlesTest {
    private final Handles handles = new Handles("0123456789abcdef".getBytes(US_ASCII));

    /** Clients keep handles across upgrades. The MAC was computed with openssl. */
    @Test
    void theFormatIsPinned() throws FsException {
        FileHandle handle = handles.encode(1, 0x0102);
        assertThat(handle)
                .hasToString("0100000000000000" + "0000000000000001" + "0000000000000102" + "ba5d0ebec8c37995");
        assertThat(handles.decode(handle)).isEqualTo(new Handles.Target(1, 0x0102));
    }

    @Test
    void theFormatBelowSnapshotIsPinned() throws FsException {
        Handles.Target target = new Handles.Target(1, 0x0102, new Place(0x80000005, 0xABCDEF, 3));
        FileHandle handle = handles.encode(target);
        assertThat(handle)
                .hasToString("02abcdef80000005" + "0000000000000001" + "0000000000000102" + "0000000000000003"
                        + "f55a30ad98728614");
        assertThat(handles.decode(handle)).isEqualTo(target);
    }

    @Test
    void everyChangedBitIsRefused() {
        for (int bit = 0; bit < Handles.BYTES * Byte.SIZE; bit++) {
            byte[] bytes = handles.encode(1, 2).bytes().toByteArray();
            bytes[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
            assertThatThrownBy(() -> handles.decode(FileHandle.wrap(bytes)))
                    .hasMessage(bit < Long.SIZE ? "MALFORMED_HANDLE" : "NO_SUCH_FILE");
        }
    }
}
