package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;

/**
 * One file's attributes, which other systems call an inode, as one transaction sees them. A change is saved only if
 * the transaction is told of it, by {@link Transaction#touch}. Times are nanoseconds since 1970.
 */
public final class Descriptor {
    private static final int ENCODED_BYTES = 103;
    private static final int CHANGE_BITS_PER_EPOCH = 40;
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

        final byte letter;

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
    private Kind kind;
    private int mode;
    private int uid;
    private int gid;
    private long atime;
    private long mtime;
    int links;

    /** This counts bytes, or for a directory its entries. */
    long length;

    /** This counts the pages that are not holes. It may be too high until the {@link Reaper} has followed a cut. */
    long allocatedPages;

    long ctime;
    long birthTime;
    long changeCounter;
    long changedAtSequence;

    /** For a file that is no directory, this is only the directory that it was last linked into. */
    long parent;

    /** One field of the row holds both a directory's next cookie and a device's numbers. */
    long nextCookieOrDevice;

    /** A detached descriptor is a copy, or is of a file whose creation was rolled back. It cannot be saved. */
    boolean isDetached;

    long createVerifier;
    boolean exclusive;

    /** These are encoded as {@link TaggedFields}, and the array is never changed in place. */
    private byte[] taggedFields = TaggedFields.NONE;

    Descriptor(long id, Kind kind) {
        this.id = id;
        this.kind = kind;
    }

    /** Each epoch counts changes in a range of its own, so a count that was lost in a crash is not given again. */
    static long firstChangeIn(long epoch) {
        return epoch << CHANGE_BITS_PER_EPOCH;
    }

    static Key keyOf(long id) {
        return Key.of(Key.Type.DESCRIPTOR, id);
    }

    static Descriptor decode(long id, byte[] value) {
        Descriptor decoded = new Descriptor(id, Kind.of(value[0]));
        decoded.assign(value);
        return decoded;
    }

    /** Gives a detached copy, which later changes to the file do not reach. */
    Descriptor snapshot() {
        Descriptor copy = new Descriptor(id, kind);
        copy.mode = mode;
        copy.uid = uid;
        copy.gid = gid;
        copy.atime = atime;
        copy.mtime = mtime;
        copy.links = links;
        copy.length = length;
        copy.allocatedPages = allocatedPages;
        copy.ctime = ctime;
        copy.birthTime = birthTime;
        copy.changeCounter = changeCounter;
        copy.changedAtSequence = changedAtSequence;
        copy.parent = parent;
        copy.nextCookieOrDevice = nextCookieOrDevice;
        copy.createVerifier = createVerifier;
        copy.exclusive = exclusive;
        copy.taggedFields = taggedFields;
        copy.isDetached = true;
        return copy;
    }

    /** Takes all attributes from an encoded descriptor of the same file. */
    void assign(byte[] value) {
        kind = Kind.of(value[0]);
        ByteBuffer in = ByteBuffer.wrap(value).position(1);
        int modeAndFlags = in.getChar();
        mode = modeAndFlags & 07777;
        exclusive = modeAndFlags >> 12 != 0;
        links = in.getInt();
        uid = in.getInt();
        gid = in.getInt();
        length = in.getLong();
        allocatedPages = in.getLong();
        atime = in.getLong();
        mtime = in.getLong();
        ctime = in.getLong();
        birthTime = in.getLong();
        changeCounter = in.getLong();
        changedAtSequence = in.getLong();
        parent = in.getLong();
        nextCookieOrDevice = in.getLong();
        createVerifier = in.getLong();
        taggedFields = in.hasRemaining() ? Arrays.copyOfRange(value, in.position(), value.length) : TaggedFields.NONE;
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(ENCODED_BYTES + taggedFields.length);
        out.put(kind.letter).putChar((char) (mode | (exclusive ? 1 << 12 : 0)));
        out.putInt(links).putInt(uid).putInt(gid).putLong(length).putLong(allocatedPages);
        out.putLong(atime).putLong(mtime).putLong(ctime).putLong(birthTime);
        out.putLong(changeCounter).putLong(changedAtSequence).putLong(parent).putLong(nextCookieOrDevice);
        return out.putLong(createVerifier).put(taggedFields).array();
    }

    /** Gives an optional field, which is zero if the file does not have it. */
    long tagged(int tag) {
        return TaggedFields.get(taggedFields, tag);
    }

    List<Integer> tags() {
        return TaggedFields.tags(taggedFields);
    }

    /** Sets an optional field. Each tag belongs to a {@link Feature}, which must be enabled. */
    void setTagged(int tag, long value) {
        taggedFields = TaggedFields.with(taggedFields, tag, value);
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
        return isOrphan() ? 0 : links;
    }

    /** Tells whether the file has no name, and lives on only because it is open. See {@link Orphans}. */
    @API(status = API.Status.INTERNAL)
    public boolean isOrphan() {
        return tagged(Orphans.TAG) != 0;
    }

    /** Tells whether the transaction that read this descriptor has since removed the file for good. */
    @API(status = API.Status.INTERNAL)
    public boolean isRemoved() {
        return links == 0;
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
        return isDirectory() ? 0 : nextCookieOrDevice;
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

    /** Gives a number that rises with each change of the file, and never comes back with another content. */
    @API(status = API.Status.INTERNAL)
    public long changeCounter() {
        return changeCounter;
    }

    /** The verifier counts only until the file is first used, which shows that its creator has had the reply. */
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
        nextCookieOrDevice = device;
    }

    public void setCreateVerifier(long verifier) {
        exclusive = true;
        createVerifier = verifier;
    }

    void forgetCreateVerifier() {
        exclusive = false;
    }
}
