package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.results.Json;
import org.jspecify.annotations.Nullable;

/** Keeps the comparer from writing where it must not. Its checks only read. */
final class TargetGuard {
    private static final String FILE = "target.json";

    /** This names a target that had files of its own, which any later run may yet find to be the reference's. */
    private static final String OVERWRITTEN_FILE = "overwritten.json";

    private static final Bytes LOST_AND_FOUND = Bytes.of("lost+found");
    private static final int CTIME_SAMPLES = 3;

    /** The comparer must not use this target. */
    static final class Refusal extends IOException {
        private static final long serialVersionUID = 1;

        Refusal(String causeAndRemedy) {
            super(causeAndRemedy);
        }
    }

    /** Ends a listing at its first entry. */
    private static final class EntryFound extends IOException {
        private static final long serialVersionUID = 1;
    }

    /** The record on disk of the root that this comparer has filled, and so may overwrite again. */
    record Claim(int version, String rootHandle) {}

    private record Root(FileHandle handle, long fileId) {}

    private final Remote reference;
    private final Remote sut;
    private final Root referenceRoot;
    private final Root sutRoot;
    private boolean foreign;

    TargetGuard(Remote reference, FileHandle referenceRoot, Remote sut, FileHandle sutRoot) throws CallFailure {
        this.reference = reference;
        this.sut = sut;
        this.referenceRoot =
                new Root(referenceRoot, reference.getAttr(referenceRoot).fileId());
        this.sutRoot = new Root(sutRoot, sut.getAttr(sutRoot).fileId());
    }

    FileHandle sutRoot() {
        return sutRoot.handle;
    }

    /**
     * Refuses a target that is the reference or holds another's files. Addresses prove nothing, since a server has many
     * and the relay is one of them, so this compares what the two servers answer.
     */
    void claim(Path directory, boolean overwrite) throws IOException {
        if (referenceRoot.fileId == sutRoot.fileId) {
            checkDistinct(referenceRoot.handle, sutRoot.handle);
        }
        Path referencePath = Path.of(reference.url().path()).normalize();
        Path sutPath = Path.of(sut.url().path()).normalize();
        if ((referencePath.startsWith(sutPath) || sutPath.startsWith(referencePath)) && referenceServesTarget()) {
            checkDistinct(sutRoot.handle, sutRoot.handle);
        }
        Claim claim = new Claim(Json.VERSION, sutRoot.handle.toString());
        if (Json.read(directory.resolve(FILE), Claim.class).equals(Optional.of(claim))) {
            foreign =
                    Json.read(directory.resolve(OVERWRITTEN_FILE), Claim.class).equals(Optional.of(claim));
            return;
        }
        foreign = true;
        if (!isEmpty(sut, sutRoot.handle)) {
            if (!overwrite) {
                throw new Refusal(sut.url() + " is not empty and this Tee did not fill it; empty it,"
                        + " or pass --overwrite to replace all that it holds");
            }
            Json.write(directory.resolve(OVERWRITTEN_FILE), claim);
        }
        Json.write(directory.resolve(FILE), claim);
    }

    /** A new file system may have an empty {@code lost+found}, which does not count. */
    static boolean isEmpty(Remote server, FileHandle root) throws IOException {
        try {
            server.list(root, entry -> {
                if (!entry.name().equals(LOST_AND_FOUND)
                        || requireNonNull(entry.attributes()).type() != FileType.DIRECTORY) {
                    throw new EntryFound();
                }
                server.list(requireNonNull(entry.handle()), found -> {
                    throw new EntryFound();
                });
            });
            return true;
        } catch (EntryFound found) {
            return false;
        }
    }

    /** Catches, during the walk, a tree that two servers share or that lies inside the other. */
    void checkEntries(@Nullable DirectoryEntry original, @Nullable DirectoryEntry copy) throws IOException {
        if (original != null && original.fileId() == sutRoot.fileId) {
            checkDistinct(requireNonNull(original.handle()), sutRoot.handle);
        }
        if (copy != null && copy.fileId() == referenceRoot.fileId) {
            checkDistinct(referenceRoot.handle, requireNonNull(copy.handle()));
        }
        if (foreign
                && original != null
                && copy != null
                && original.fileId() == copy.fileId()
                && sameCtime(original, copy)) {
            throw sameTree();
        }
    }

    private boolean referenceServesTarget() {
        try {
            return reference.getAttr(sutRoot.handle).fileId() == sutRoot.fileId;
        } catch (CallFailure foreignHandle) {
            return false;
        }
    }

    /** Reads the reference before and after, so that a directory in use is still recognized. */
    private void checkDistinct(FileHandle original, FileHandle copy) throws IOException {
        for (int i = 0; i < CTIME_SAMPLES; i++) {
            long before = reference.getAttr(original).ctime().toEpochNanos();
            long between = sut.getAttr(copy).ctime().toEpochNanos();
            if (between < before
                    || between > reference.getAttr(original).ctime().toEpochNanos()) {
                return;
            }
        }
        throw sameTree();
    }

    private static boolean sameCtime(DirectoryEntry original, DirectoryEntry copy) {
        return requireNonNull(original.attributes())
                .ctime()
                .equals(requireNonNull(copy.attributes()).ctime());
    }

    private Refusal sameTree() {
        return new Refusal(sut.url() + " is the reference, or shares files with it; choose a separate export");
    }
}
