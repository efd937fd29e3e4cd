package org.ftnfs.offline;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Acls;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.NewAttributes.Time;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.Xattrs;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.Libc.Failure;
import org.jspecify.annotations.Nullable;

/** Copies a Unix tree into a new or stopped volume. A file that cannot be read is reported, and the rest go on. */
public final class Import {
    /** The target holds an empty file of this name until the end, so that nobody takes part of a tree for all. */
    private static final byte[] MARK = "FTNFS-IMPORT-UNFINISHED".getBytes(StandardCharsets.US_ASCII);

    private static final int CHUNK_BYTES = 1 << 20;

    private record Level(HostDirectory source, HostStatus status, TreePath path, long id) {}

    private record Linked(long id, int missingNames) {}

    private final FileSystem fs = new FileSystem();
    private final VolumeWriter volume;
    private final HostStatus.Inode dataDirectory;
    private final Progress progress;
    private final ArrayDeque<Level> levels = new ArrayDeque<>();
    private final Map<HostStatus.Inode, Linked> linked = new HashMap<>();
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(CHUNK_BYTES);
    private final ByteBuf chunk = Unpooled.wrappedBuffer(buffer);
    private final HostXattrs xattrs = new HostXattrs();
    private long withAttributes;
    private @Nullable TreePath firstWithAttributes;
    private long withoutAcls;
    private @Nullable TreePath firstWithoutAcls;

    private Import(VolumeWriter volume, HostStatus.Inode dataDirectory, Progress progress) {
        this.volume = volume;
        this.dataDirectory = dataDirectory;
        this.progress = progress;
    }

    /** Tells whether everything was copied. */
    public static boolean run(Path source, Path data, TreePath into, Progress progress)
            throws IOException, DataDirectory.Refused {
        try (HostDirectory top = open(source)) {
            if (Files.exists(data) && source.toRealPath().startsWith(data.toRealPath())) {
                throw new IOException(source + " is inside the data directory; give --data another directory");
            }
            try (VolumeWriter volume = VolumeWriter.open(data);
                    HostDirectory own = open(data)) {
                Import copy = new Import(volume, own.file.status().inode(), progress);
                long id = copy.prepareTarget(into);
                copy.copyTree(new Level(top, copy.copyAttributes(top.file, id, into), into, id));
            }
        } finally {
            progress.closeLine();
        }
        return progress.finish("Imported");
    }

    private static HostDirectory open(Path directory) throws IOException {
        try {
            return HostDirectory.open(directory);
        } catch (Failure e) {
            throw new IOException(
                    "cannot read the directory " + directory + ": " + e.getMessage() + "; check the path", e);
        }
    }

    private long prepareTarget(TreePath into) throws IOException {
        long id = Superblock.ROOT_ID;
        for (byte[] name : into.names()) {
            long parentId = id;
            id = volume.change(tx -> {
                Directories.Entry entry = Directories.find(tx, tx.descriptor(parentId), name);
                if (entry == null) {
                    return fs.install(tx, parentId, name, NewFile.DIRECTORY, 0755)
                            .file()
                            .id();
                }
                if (!tx.descriptor(entry.fileId()).isDirectory()) {
                    throw new IOException("the volume has a file in the way of " + into + "; correct --into");
                }
                return entry.fileId();
            });
        }
        long targetId = id;
        volume.change(tx -> {
            Descriptor target = tx.descriptor(targetId);
            if (Directories.find(tx, target, MARK) != null) {
                throw new IOException("the volume's " + into + " holds an unfinished import; empty it through a mount, "
                        + "give --into another directory, or start again with a new --data");
            }
            if (!Directories.list(tx, target, 0, 1).entries().isEmpty()) {
                throw new IOException("the volume's " + into
                        + " is not empty, and nothing is overwritten; give --into a new directory");
            }
            if (Acls.bytesOf(target) > 0) {
                fs.setAcls(tx, User.ROOT, targetId, Acl.NONE, Acl.NONE);
            }
            return fs.install(tx, targetId, MARK, NewFile.REGULAR, 0).file().id();
        });
        return id;
    }

    private void copyTree(Level top) throws IOException {
        levels.push(top);
        try {
            while (step()) {
                // Each step copies one entry or ends one directory.
            }
        } finally {
            while (levels.size() > 1) {
                levels.pop().source.close();
            }
        }
        volume.change(tx -> fs.remove(tx, User.ROOT, top.id, MARK).after().id());
        finishFile(top.id, top.status, top.path);
        if (firstWithAttributes != null) {
            progress.remark("Some extended attributes of " + Progress.count(withAttributes, "file")
                    + ", such as " + firstWithAttributes
                    + ", were left out, because a volume stores only the attributes user.*.");
        }
        if (firstWithoutAcls != null) {
            progress.remark("The ACLs of " + Progress.count(withoutAcls, "file") + ", such as " + firstWithoutAcls
                    + ", were left out, because "
                    + (volume.has(Feature.ACLS)
                            ? "they have more than 1,024 entries, or two for one id"
                            : "the volume lacks the feature acls, which `ftnfs upgrade` adds")
                    + ". The modes were narrowed, so that nobody gains a right.");
        }
    }

    /** Gives false when the top directory has no more entries. */
    private boolean step() throws IOException {
        Level level = levels.element();
        byte[] name = null;
        try {
            name = level.source.nextName();
            if (name != null) {
                copyEntry(level, level.path.resolve(name));
            }
        } catch (Failure e) {
            progress.problem(
                    name == null ? level.path : level.path.resolve(name), "not imported whole: " + e.getMessage());
        }
        if (name == null && levels.size() > 1) {
            levels.pop().source.close();
            finishFile(level.id, level.status, level.path);
            return true;
        }
        return name != null;
    }

    private void copyEntry(Level parent, TreePath path) throws IOException {
        byte[] name = path.name();
        HostStatus status = parent.source.statusOf(name);
        if (status.inode().equals(dataDirectory)) {
            progress.remark(path + " is the data directory itself, and was left out.");
        } else if (!Names.isEntryName(name) || (levels.size() == 1 && Arrays.equals(name, MARK))) {
            progress.problem(path, "not imported: the name is too long, or marks an unfinished import");
        } else if (status.kind() == Kind.DIRECTORY) {
            enter(parent, path);
        } else if (linked.containsKey(status.inode())) {
            linkAgain(parent, name, status.inode());
        } else {
            long id = status.kind() == Kind.REGULAR
                    ? copyRegular(parent, path, status)
                    : copySpecial(parent, path, status);
            if (status.links() > 1) {
                linked.put(status.inode(), new Linked(id, status.links() - 1));
            }
        }
    }

    private void enter(Level parent, TreePath path) throws IOException {
        HostDirectory directory = parent.source.openDirectory(path.name());
        try {
            long id = create(parent, path.name(), NewFile.DIRECTORY);
            levels.push(new Level(directory, copyAttributes(directory.file, id, path), path, id));
        } catch (IOException e) {
            directory.close();
            throw e;
        }
    }

    private long copySpecial(Level parent, TreePath path, HostStatus status) throws IOException {
        HostAcl acl = status.kind() == Kind.SYMLINK ? HostAcl.NONE : HostAcl.read(parent.source, path.name());
        boolean isDevice = status.kind() == Kind.BLOCK || status.kind() == Kind.CHARACTER;
        NewFile what = status.kind() == Kind.SYMLINK
                ? NewFile.symlink(parent.source.readLink(path.name()))
                : NewFile.special(status.kind(), isDevice ? status.device() : 0);
        long id = create(parent, path.name(), what);
        finishFile(id, copyAcls(id, status, acl, HostAcl.NONE, path), path);
        return id;
    }

    /** The attributes come from the open file, so that swapping a name cannot give one user's data to another. */
    private long copyRegular(Level parent, TreePath path, HostStatus listed) throws IOException {
        try (HostFile source = parent.source.openFile(path.name())) {
            long id = create(parent, path.name(), NewFile.REGULAR);
            HostStatus status = copyAttributes(source, id, path);
            boolean whole = copyData(source, id, status.size());
            finishFile(id, status, path);
            HostStatus after = source.status();
            if (!whole
                    || !status.inode().equals(listed.inode())
                    || after.mtime() != status.mtime()
                    || after.size() != status.size()) {
                progress.problem(path, "it changed while it was read");
            }
            return id;
        }
    }

    /** Gives false if the file ends early. */
    private boolean copyData(HostFile source, long id, long size) throws IOException {
        long at = size == 0 ? 0 : source.nextData(0);
        while (at < size) {
            long end = Math.max(at + 1, Math.min(size, source.nextHole(at)));
            while (at < end) {
                long offset = at;
                int count = source.read(buffer, (int) Math.min(CHUNK_BYTES, end - at), offset);
                if (count == 0) {
                    return false;
                }
                long written = volume.change(tx -> fs.write(tx, User.ROOT, id, offset, chunk.slice(0, count))
                        .bytes());
                progress.addBytes(written);
                at += written;
            }
            at = at < size ? source.nextData(at) : at;
        }
        return true;
    }

    private long create(Level parent, byte[] name, NewFile what) throws IOException {
        return volume.change(
                tx -> fs.install(tx, parent.id, name, what, 0).file().id());
    }

    private void linkAgain(Level parent, byte[] name, HostStatus.Inode inode) throws IOException {
        Linked file = Objects.requireNonNull(linked.remove(inode));
        volume.change(
                tx -> fs.link(tx, User.ROOT, file.id, parent.id, name).file().id());
        if (file.missingNames > 1) {
            linked.put(inode, new Linked(file.id, file.missingNames - 1));
        }
    }

    private void finishFile(long id, HostStatus status, TreePath path) throws IOException {
        volume.change(tx -> {
            Long size = tx.descriptor(id).isRegular() ? status.size() : null;
            Time atime = Time.at(status.atime());
            Time mtime = Time.at(status.mtime());
            fs.restore(tx, id, new NewAttributes(status.mode(), status.uid(), status.gid(), size, atime, mtime));
            return id;
        });
        if (status.hasClampedTime()) {
            progress.remark(path + " has a time outside the years 1677 to 2262, which was moved into them.");
        }
        progress.addFile();
    }

    /** Copies the file's extended attributes and ACLs. Gives its status, with the mode that its copy gets. */
    private HostStatus copyAttributes(HostFile file, long id, TreePath path) throws IOException {
        HostStatus status = file.status();
        HostAcl access = HostAcl.read(file, HostAcl.ACCESS);
        HostAcl defaults = status.kind() == Kind.DIRECTORY ? HostAcl.read(file, HostAcl.DEFAULT) : HostAcl.NONE;
        boolean leavesSomeOut = false;
        try {
            for (byte[] name : xattrs.namesOf(file)) {
                if (HostXattrs.isOfUser(name)) {
                    copyXattr(id, HostXattrs.withoutPrefix(name), xattrs.get(file, name), path);
                } else {
                    leavesSomeOut = true;
                }
            }
        } catch (Failure e) {
            progress.problem(path, "its extended attributes were not imported: " + e.getMessage());
        }
        if (leavesSomeOut && withAttributes++ == 0) {
            firstWithAttributes = path;
        }
        return copyAcls(id, status, access, defaults, path);
    }

    private void copyXattr(long id, byte[] name, byte[] value, TreePath path) throws IOException {
        long copied = volume.change(tx -> {
            try {
                fs.setXattr(tx, User.ROOT, id, name, value, Xattrs.Expected.EITHER);
                return 1;
            } catch (FsException refused) {
                return 0;
            }
        });
        if (copied == 0) {
            progress.problem(
                    path,
                    "an extended attribute was not imported: "
                            + (volume.has(Feature.XATTRS)
                                    ? "the file has more than 64,000 bytes of them, or its quota is full"
                                    : "the volume lacks the feature xattrs; run `ftnfs upgrade` first"));
        }
    }

    /** Gives the status with the mode that the copy gets, which is narrower if the volume cannot take the ACLs. */
    private HostStatus copyAcls(long id, HostStatus status, HostAcl access, HostAcl defaults, TreePath path)
            throws IOException {
        if (!access.isPresent() && !defaults.isPresent()) {
            return status;
        }
        long copied = volume.change(tx -> {
            try {
                // The mode stays closed until the file is whole.
                int mode = tx.descriptor(id).mode();
                Acl acl = access.isPresent() ? access.toAcl().withMode(mode) : Acl.NONE;
                fs.setAcls(tx, User.ROOT, id, acl, defaults.toAcl());
                return 1;
            } catch (FsException refused) {
                return 0;
            }
        });
        if (copied == 1) {
            return status;
        }
        if (withoutAcls++ == 0) {
            firstWithoutAcls = path;
        }
        return status.withMode(access.narrow(status.mode()));
    }
}
