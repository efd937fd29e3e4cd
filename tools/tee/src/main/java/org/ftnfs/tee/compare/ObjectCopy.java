package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Instant;
import java.util.EnumSet;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Synchronizes one object's attributes, ACLs, extended attributes and, for a file, its data, while clients go on using
 * it. The three steps: open a changeset and read the attributes; copy the data; replay the changeset.
 */
final class ObjectCopy {
    private static final int MAX_ROUNDS = 100;
    private static final int HOLE_BYTES = 4 << 10;
    /** For a file up to this size, stable writes cost less than a COMMIT. */
    private static final int SMALL_FILE_BYTES = 64 << 10;

    private static final int SETID_BITS = 06000;

    private final Run run;
    private final Tree source;
    private final Tree target;
    private final FileHandle object;
    private final FileHandle copy;
    private boolean uncommitted;
    private boolean sparse;
    private long uncountedBytes;

    private ObjectCopy(Run run, Tree source, Tree target, FileHandle object, FileHandle copy) {
        this.run = run;
        this.source = source;
        this.target = target;
        this.object = object;
        this.copy = copy;
    }

    static void synchronize(Run run, Tree source, Tree target, FileHandle object) throws CallFailure {
        TrackedObject tracked = run.drain(object);
        if (tracked == null || tracked.sut == null || tracked.inSync || (tracked.directory && !tracked.listed)) {
            return;
        }
        synchronized (run.lock) {
            run.syncState.swapChangeset(object);
        }
        try {
            new ObjectCopy(run, source, target, object, tracked.sut).run(tracked.times);
        } finally {
            synchronized (run.lock) {
                run.syncState.closeChangeset(object);
            }
        }
    }

    private void run(TrackedObject.@Nullable Times hint) throws CallFailure {
        Instant seenAt = Instant.now();
        Attributes original = run.reference.getAttr(object);
        Attributes current = run.sut.getAttr(copy);
        boolean unchanged = hint != null
                && hint.aged()
                && hint.referenceCtime().equals(original.ctime())
                && hint.sutCtime().equals(current.ctime())
                && original.size() == current.size();
        sparse = Tree.isSparse(original);
        uncountedBytes = Tree.dataBytes(original);
        if (original.type() == FileType.REGULAR && !unchanged) {
            if (current.size() > 0) {
                truncate(0);
            }
            copyRange(0, original.size(), true);
        }
        countAsCopied(uncountedBytes);
        for (int round = 0; round < MAX_ROUNDS; round++) {
            long tick;
            synchronized (run.lock) {
                tick = run.overlaps.now();
            }
            current = copyAttributes(original, current);
            if (finishRound(original, TrackedObject.Times.of(original, current, seenAt), tick)) {
                return;
            }
            original = run.reference.getAttr(object);
        }
        synchronized (run.lock) {
            run.syncState.markForCopy(object);
        }
    }

    /** Returns false if the changeset called for another round. */
    private boolean finishRound(Attributes original, TrackedObject.Times times, long tick) throws CallFailure {
        Changeset changes;
        Run.Reservation reservation = null;
        synchronized (run.lock) {
            run.traffic.catchUp();
            changes = run.syncState.swapChangeset(object);
            if (changes.isInvalidated() || !run.isCopy(object, copy)) {
                return true;
            }
            // A client's write may have cleared a set-id bit, which root's replay of it would not.
            if (changes.isEmpty() || (changes.isSelfContained() && (original.mode() & SETID_BITS) == 0)) {
                Key key = Key.of(object);
                boolean untouched =
                        changes.isEmpty() && run.overlaps.isQuietSince(key, tick) && !run.sequencer.isChanging(key);
                run.syncState.closeChangeset(object);
                run.overlaps.noteCopy(key, false);
                run.table.update(object, tracked -> {
                    tracked.inSync = true;
                    tracked.provisional = false;
                    tracked.times = untouched ? times : null;
                });
                if (changes.isEmpty()) {
                    return true;
                }
                reservation = run.reserve(object);
            }
        }
        if (reservation == null) {
            replay(changes);
            return false;
        }
        replayAhead(changes, reservation);
        return true;
    }

    /** The file counts as synchronized already, and the clients' next calls queue up behind this reservation. */
    private void replayAhead(Changeset changes, Run.Reservation reservation) throws CallFailure {
        try (reservation) {
            reservation.await();
            try {
                replay(changes);
            } catch (CallFailure e) {
                synchronized (run.lock) {
                    run.sequencer.invalidate(Key.of(object));
                    run.table.update(object, tracked -> tracked.inSync = false);
                }
                throw e;
            }
        }
    }

    private void replay(Changeset changes) throws CallFailure {
        if (changes.truncatedTo() != Long.MAX_VALUE) {
            truncate(changes.truncatedTo());
        }
        for (Changeset.Extent extent : changes.extents()) {
            Bytes data = extent.data();
            if (data == null) {
                copyRange(extent.start(), extent.end(), false);
            } else {
                write(extent.start(), Unpooled.wrappedBuffer(data.unwrap()), Stability.UNSTABLE);
            }
        }
        commit();
    }

    /** @param blank whether the range is a hole on the copy, so that zeros need not be written */
    private void copyRange(long start, long end, boolean blank) throws CallFailure {
        long offset = start;
        while (offset < end) {
            if (blank && sparse) {
                offset = source.nextData(object, offset).orElse(offset);
                if (offset >= end) {
                    break;
                }
            }
            NfsCall call =
                    new NfsCall.Read(object, offset, (int) Math.min(end - offset, run.reference.transferBytes()));
            ByteBuf data = run.reference.call(call, NfsResult.Read.class).data();
            int length = data.readableBytes();
            if (length == 0) {
                break;
            }
            if (blank) {
                writeAroundHoles(offset, data, length == end - start && length <= SMALL_FILE_BYTES);
            } else {
                write(offset, data, Stability.UNSTABLE);
            }
            offset += length;
        }
    }

    private void writeAroundHoles(long offset, ByteBuf data, boolean smallFile) throws CallFailure {
        Stability stability = smallFile ? Stability.FILE_SYNC : Stability.UNSTABLE;
        int length = data.readableBytes();
        int runStart = 0;
        for (int block = 0; block < length; block += HOLE_BYTES) {
            int size = Math.min(HOLE_BYTES, length - block);
            if (data.forEachByte(block, size, value -> value == 0) < 0) {
                write(offset + runStart, data.slice(runStart, block - runStart), stability);
                runStart = block + size;
            }
        }
        write(offset + runStart, data.slice(runStart, length - runStart), stability);
    }

    private void write(long offset, ByteBuf data, Stability stability) throws CallFailure {
        int done = 0;
        while (done < data.readableBytes()) {
            int length = Math.min(data.readableBytes() - done, run.sut.transferBytes());
            NfsCall call = new NfsCall.Write(copy, offset + done, length, stability, data.slice(done, length));
            NfsResult.Write written = run.sut.call(call, NfsResult.Write.class);
            if (written.count() < 1 || written.count() > length) {
                throw new CallFailure(
                        run.sut, call, NfsStatus.OK, "a count of " + written.count() + " for " + length + " bytes");
            }
            uncommitted |= written.committed() == Stability.UNSTABLE;
            done += written.count();
            countAsCopied(written.count());
        }
    }

    private void commit() throws CallFailure {
        if (uncommitted) {
            run.sut.call(new NfsCall.Commit(copy, 0, 0), NfsResult.Commit.class);
            uncommitted = false;
        }
    }

    private Attributes copyAttributes(Attributes original, Attributes current) throws CallFailure {
        commit();
        AttributeCopy attributes = new AttributeCopy(source, object, target, copy);
        attributes.copyOwner(original, current);
        try {
            attributes.copyAclsAndXattrs(original.type(), EnumSet.allOf(Aspect.class));
        } catch (CallFailure e) {
            if (e.status == null || e.status == NfsStatus.STALE) {
                throw e;
            }
            // Another attempt would copy all of the data again, and fail in the same way.
            noteRefusal(e);
        }
        SetAttributes rest = AttributeCopy.modeAndTimes(original, SetTime.to(original.atime()));
        return attributes.set(
                original.type(), original.type() == FileType.REGULAR ? rest.withSize(original.size()) : rest);
    }

    private void noteRefusal(CallFailure failure) {
        synchronized (run.lock) {
            String path = run.syncState.pathOf(object);
            run.syncState.counters.noteFailure(path, failure);
            if (failure.server.equals(run.sut)) {
                run.findings.record(failure, path);
            }
        }
    }

    private void countAsCopied(long bytes) {
        long counted = Math.min(bytes, uncountedBytes);
        uncountedBytes -= counted;
        run.syncState.counters.bytes.addAndGet(counted);
    }

    private void truncate(long size) throws CallFailure {
        run.sut.call(new NfsCall.SetAttr(copy, SetAttributes.NONE.withSize(size), null), NfsResult.SetAttr.class);
    }
}
