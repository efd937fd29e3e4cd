package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * A private copy of one file's attributes. A change to it counts only if the transaction is told, by {@link
 * Transaction#touch}. Times are nanoseconds since 1970.
 */
public final class Descriptor {
    private static final int ENCODED_BYTES = 103;
    private static final int NOMINAL_ENTRY_BYTES = 32;

    public enum Kind {
        REGULAR('f'),
        DIRECTORY('d'),
        SYMLINK('l'),
        BLOCK('b'),
        CHARACTER('c'),
        SOCKET('s'),
        FIFO('p');

        private static final Kind[] ALL = values();

        private final byte letter;

        Kind(char letter) {
            this.letter = (byte) letter;
        }

        private static Kind of(byte letter) {
            for (Kind kind : ALL) {
                if (kind.letter == letter) {
                    return kind;
                }
            }
            throw new IllegalStateException("a descriptor of kind " + letter);
        }
    }

    private final long id;
    private final Kind kind;
    private int mode;
    private int uid;
    private int gid;
    private long atime;
    private long mtime;
    int links;

    /** Bytes, or a directory's entries. */
    long length;

    /** Pages that are not holes. It is never too low, but may be too high after a cut: see {@link Reaper}. */
    long allocatedPages;

    long ctime;
    long birthTime;
    long changeCounter;
    long changedAtSequence;

    /** A directory's parent; for other files, the directory that they were last linked into. */
    long parent;

    /** A directory's next cookie, or a device's numbers. */
    long extra;

    private long createVerifier;
    private boolean exclusive;

    /** Fields that a later release appended. */
    private byte[] unknownFields = {};

    Descriptor(long id, Kind kind) {
        this.id = id;
        this.kind = kind;
    }

    static Descriptor decode(long id, byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        Descriptor file = new Descriptor(id, Kind.of(in.get()));
        int modeAndFlags = in.getChar();
        file.mode = modeAndFlags & 07777;
        file.exclusive = modeAndFlags >> 12 != 0;
        file.links = in.getInt();
        file.uid = in.getInt();
        file.gid = in.getInt();
        file.length = in.getLong();
        file.allocatedPages = in.getLong();
        file.atime = in.getLong();
        file.mtime = in.getLong();
        file.ctime = in.getLong();
        file.birthTime = in.getLong();
        file.changeCounter = in.getLong();
        file.changedAtSequence = in.getLong();
        file.parent = in.getLong();
        file.extra = in.getLong();
        file.createVerifier = in.getLong();
        if (in.hasRemaining()) {
            file.unknownFields = new byte[in.remaining()];
            in.get(file.unknownFields);
        }
        return file;
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(ENCODED_BYTES + unknownFields.length);
        out.put(kind.letter).putChar((char) (mode | (exclusive ? 1 << 12 : 0)));
        out.putInt(links).putInt(uid).putInt(gid).putLong(length).putLong(allocatedPages);
        out.putLong(atime).putLong(mtime).putLong(ctime).putLong(birthTime);
        out.putLong(changeCounter).putLong(changedAtSequence).putLong(parent).putLong(extra);
        return out.putLong(createVerifier).put(unknownFields).array();
    }

    public long id() {
        return id;
    }

    public Kind kind() {
        return kind;
    }

    public boolean isDirectory() {
        return kind == Kind.DIRECTORY;
    }

    public boolean isRegular() {
        return kind == Kind.REGULAR;
    }

    public int mode() {
        return mode;
    }

    public int uid() {
        return uid;
    }

    public int gid() {
        return gid;
    }

    public int links() {
        return links;
    }

    public long parent() {
        return parent;
    }

    public long size() {
        return isDirectory() ? (length * NOMINAL_ENTRY_BYTES / Page.BYTES + 1) * Page.BYTES : length;
    }

    public long usedBytes() {
        return isDirectory() ? size() : allocatedPages * Page.BYTES;
    }

    public long device() {
        return isDirectory() ? 0 : extra;
    }

    public long atime() {
        return atime;
    }

    public long mtime() {
        return mtime;
    }

    public long ctime() {
        return ctime;
    }

    /** Only until the file is first used, which shows that its creator has had the reply. */
    public boolean wasCreatedWith(long verifier) {
        return exclusive && createVerifier == verifier && length == 0 && mtime == birthTime;
    }

    public void setMode(int mode) {
        this.mode = mode & 07777;
    }

    public void setOwner(int uid, int gid) {
        this.uid = uid;
        this.gid = gid;
    }

    public void setAtime(long atime) {
        this.atime = atime;
    }

    public void setMtime(long mtime) {
        this.mtime = mtime;
    }

    public void setDevice(long device) {
        extra = device;
    }

    public void setCreateVerifier(long verifier) {
        exclusive = true;
        createVerifier = verifier;
    }

    @API(status = API.Status.INTERNAL)
    public void forgetCreateVerifier() {
        exclusive = false;
    }
}
