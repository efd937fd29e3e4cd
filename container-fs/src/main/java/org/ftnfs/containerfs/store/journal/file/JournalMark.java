package org.ftnfs.containerfs.store.journal.file;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Disk;

/**
 * Says how far the journal has been synced. It is kept outside the journal, because a file that is cut or gone looks
 * like one that was never written. The file's number is durable before anything in that file is acknowledged. The
 * length may be behind after a power cut, but is never ahead.
 */
@API(status = API.Status.INTERNAL)
public record JournalMark(long file, long bytes) {
    private static final String NOTE = "journaled";
    private static final int CHECKED_BYTES = 2 * Long.BYTES;

    /** Returns a mark with file zero if the note is missing or damaged. */
    public static JournalMark read(Disk disk) throws IOException {
        byte[] note = disk.readNote(NOTE);
        if (note == null || note.length < CHECKED_BYTES + Integer.BYTES) {
            return new JournalMark(0, 0);
        }
        ByteBuffer in = ByteBuffer.wrap(note);
        JournalMark mark = new JournalMark(in.getLong(), in.getLong());
        return in.getInt() == checksumOf(note) ? mark : new JournalMark(0, 0);
    }

    void write(Disk disk, boolean isNewFile) throws IOException {
        ByteBuffer out =
                ByteBuffer.allocate(CHECKED_BYTES + Integer.BYTES).putLong(file).putLong(bytes);
        byte[] note = out.putInt(checksumOf(out.array())).array();
        if (isNewFile) {
            disk.writeNote(NOTE, note);
        } else {
            disk.updateNote(NOTE, note);
        }
    }

    private static int checksumOf(byte[] note) {
        CRC32C crc = new CRC32C();
        crc.update(note, 0, CHECKED_BYTES);
        return (int) crc.getValue();
    }
}
