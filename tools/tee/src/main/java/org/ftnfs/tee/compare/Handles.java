package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/**
 * Relates a server's handles of NFSv4 to those of NFSv3, under which the table knows the objects. Linux and ftnfs use
 * the same bytes for both. Ganesha fills those of NFSv3 up with zeros to a whole word.
 *
 * @param padding the zeros that the server's handles of NFSv4 lack
 */
record Handles(int padding) {
    /** This stands for a file that the comparer cannot name. The table never has it. */
    static final FileHandle UNKNOWN = new FileHandle(Bytes.EMPTY);

    /** Gives the forms that a server with this root may have. */
    static List<Handles> candidates(FileHandle root) {
        List<Handles> forms = new ArrayList<>(List.of(new Handles(0)));
        Bytes bytes = root.bytes();
        for (int zeros = 1; zeros < Math.min(Integer.BYTES, bytes.length()); zeros++) {
            if (bytes.byteAt(bytes.length() - zeros) != 0) {
                break;
            }
            forms.add(new Handles(zeros));
        }
        return forms;
    }

    static FileHandle toVersion3(FileHandle handle) {
        int length = handle.bytes().length();
        return Xdr.padding(length) == 0
                ? handle
                : FileHandle.wrap(Arrays.copyOf(handle.bytes().unwrap(), length + Xdr.padding(length)));
    }

    static boolean fitsVersion3(FileHandle handle) {
        return !handle.equals(UNKNOWN) && handle.bytes().length() <= FileHandle.MAX_BYTES;
    }

    FileHandle toVersion4(FileHandle handle) {
        return padding == 0
                ? handle
                : FileHandle.wrap(Arrays.copyOf(
                        handle.bytes().unwrap(), Math.max(0, handle.bytes().length() - padding)));
    }
}
