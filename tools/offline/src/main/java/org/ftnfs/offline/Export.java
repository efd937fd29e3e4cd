package org.ftnfs.offline;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.Libc.Failure;
import org.ftnfs.server.mirror.StoredMirror;
import org.jspecify.annotations.Nullable;

/** Copies a stopped volume to a Unix tree. A file that cannot be copied whole is reported, and the rest go on. */
public final class Export {
    /**
     * The target holds a directory of this name until the end. It has a link to each file that has several, named by
     * the file's id, so that further links need neither memory nor a path.
     */
    private static final byte[] MARK = "FTNFS-EXPORT-UNFINISHED".getBytes(StandardCharsets.US_ASCII);

    private static final int SET_ID_BITS = 06000;

    private final StoppedVolume volume;
    private final HostDirectory linked;
    private final Progress progress;
    private final ArrayDeque<HostDirectory> directories = new ArrayDeque<>();
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 20);
    private long unowned;

    private Export(StoppedVolume volume, HostDirectory linked, Progress progress) {
        this.volume = volume;
        this.linked = linked;
        this.progress = progress;
    }

    /** Tells whether everything was copied. */
    public static boolean run(Path data, TreePath from, Path target, Progress progress)
            throws IOException, DataDirectory.Refused {
        return run(data, null, from, target, progress);
    }

    /** Copies from the named snapshot, or from the live tree if the name is null. */
    @API(status = API.Status.INTERNAL)
    public static boolean run(Path data, @Nullable String named, TreePath from, Path target, Progress progress)
            throws IOException, DataDirectory.Refused {
        try (StoppedVolume stopped = StoppedVolume.open(data, progress)) {
            String snapshot = named != null ? named : StoredMirror.shownSnapshot(stopped.inspection());
            if (snapshot == null && Restore.isVolumeUnfinished(stopped.inspection())) {
                throw new IOException("a restore of the whole volume is unfinished; "
                        + "start the node to finish it, or give --snapshot NAME");
            }
            StoppedVolume volume = snapshot == null ? stopped : stopped.asOf(snapshot);
            Descriptor top = directoryAt(volume, from);
            prepareTarget(data, target);
            // The disk's live bytes include what only snapshots keep.
            boolean isAll = from.names().isEmpty()
                    && Snapshots.list(volume.inspection()).isEmpty();
            progress.expect(isAll ? volume.inspection().liveBytes() : 0);
            try (HostDirectory root = HostDirectory.open(target)) {
                // Nobody else may swap a name for a symbolic link while modes are being set.
                root.setMode(HostDirectory.SELF, 0700);
                HostAcl.removeFrom(root);
                try (HostDirectory linked = root.createDirectory(MARK)) {
                    new Export(volume, linked, progress).copyTree(from, top, root);
                }
            } catch (Failure e) {
                throw new IOException(
                        "cannot write to " + target + ": " + e.getMessage() + "; choose another directory", e);
            }
        } finally {
            progress.closeLine();
        }
        return progress.finish("Exported");
    }

    private static Descriptor directoryAt(StoppedVolume volume, TreePath path) throws IOException {
        Descriptor step = volume.root();
        for (byte[] name : path.names()) {
            step = volume.tree().find(step, name);
            if (step == null || !step.isDirectory()) {
                throw new IOException("the volume has no directory " + path + "; correct --from");
            }
        }
        return step;
    }

    private static void prepareTarget(Path data, Path target) throws IOException {
        Path absolute = target.toAbsolutePath();
        Path existing = absolute;
        while (!Files.exists(existing) && existing.getParent() != null) {
            existing = existing.getParent();
        }
        if (existing.toRealPath().startsWith(data.toRealPath())) {
            throw new IOException(target + " is inside the data directory; choose another directory");
        }
        try (Stream<Path> entries =
                Files.list(Files.isDirectory(absolute) ? absolute : Files.createDirectories(absolute))) {
            if (entries.anyMatch(entry -> !entry.endsWith("lost+found"))) {
                throw new IOException(target + " is not empty, and nothing is overwritten; choose another directory");
            }
        }
    }

    private void copyTree(TreePath from, Descriptor top, HostDirectory root) throws IOException {
        directories.push(root);
        try {
            TreeWalk.run(volume.tree(), from, top, new Copier(), progress);
        } finally {
            while (directories.size() > 1) {
                directories.pop().close();
            }
        }
        for (byte[] name = linked.nextName(); name != null; name = linked.nextName()) {
            linked.remove(name, false);
        }
        // The mark must not go before the files are on the disk.
        root.syncFileSystem();
        root.remove(MARK, true);
        copyXattrs(root.file, from, top);
        setAttributes(root, HostDirectory.SELF, from, top);
        root.syncFileSystem();
        progress.addFile();
        if (unowned > 0) {
            progress.remark("The owner of " + Progress.count(unowned, "file")
                    + " could not be set; run as root to keep owners.");
        }
    }

    private void copyFile(HostDirectory directory, TreePath path, Descriptor file) throws IOException {
        byte[] id = Long.toString(file.id()).getBytes(StandardCharsets.US_ASCII);
        if (file.links() > 1 && linkAgain(directory, path.name(), id)) {
            return;
        }
        switch (file.kind()) {
            case REGULAR -> {
                try (HostFile copy = directory.createFile(path.name())) {
                    new PageWriter(copy, buffer, progress).copy(volume.inspection(), file, path);
                    copyXattrs(copy, path, file);
                }
            }
            case SYMLINK -> {
                byte[] target = volume.tree().linkTarget(file);
                if (target == null) {
                    progress.problem(path, "the symbolic link has no target");
                    return;
                }
                directory.createSymlink(path.name(), target);
            }
            default -> directory.createSpecial(path.name(), file.kind(), file.device());
        }
        setAttributes(directory, path.name(), path, file);
        if (file.links() > 1) {
            linked.link(id, directory, path.name());
        }
        progress.addFile();
    }

    private boolean linkAgain(HostDirectory directory, byte[] name, byte[] id) throws Failure {
        try {
            directory.link(name, linked, id);
            return true;
        } catch (Failure e) {
            if (e.errno != Failure.ENOENT) {
                throw e;
            }
            return false;
        }
    }

    /** The file is still of use without them, so it gets its owner and its mode in any case. */
    private void copyXattrs(HostFile copy, TreePath path, Descriptor file) throws IOException {
        Map<byte[], byte[]> all = volume.tree().xattrs(file);
        if (all == null) {
            progress.problem(path, "its extended attributes are damaged");
            return;
        }
        for (Map.Entry<byte[], byte[]> each : all.entrySet()) {
            try {
                HostXattrs.set(copy, each.getKey(), each.getValue());
            } catch (Failure e) {
                progress.problem(path, "the target refuses one of its extended attributes: " + e.getMessage());
            }
        }
    }

    /** The mode comes last: a change of owner clears set-id bits, and a directory's mode may shut us out. */
    private void setAttributes(HostDirectory directory, byte[] name, TreePath path, Descriptor file)
            throws IOException {
        int mode = file.mode();
        try {
            directory.setOwner(name, file.uid(), file.gid());
        } catch (Failure e) {
            if (e.errno != Failure.EPERM && e.errno != Failure.EINVAL) {
                throw e;
            }
            // A program must not come to run as someone other than its owner.
            mode &= ~SET_ID_BITS;
            unowned++;
        }
        // To chown(2), an id of -1 means no change.
        mode &= file.uid() == -1 || file.gid() == -1 ? ~SET_ID_BITS : ~0;
        directory.setTimes(name, file.atime(), file.mtime());
        if (file.kind() != Descriptor.Kind.SYMLINK) {
            directory.setMode(name, copyAcls(directory, name, path, file, mode));
        }
    }

    /** Gives the mode for the copy, which is narrower if the copy lacks its access ACL. */
    private int copyAcls(HostDirectory directory, byte[] name, TreePath path, Descriptor file, int mode)
            throws IOException {
        List<Acl> acls = volume.tree().acls(file);
        if (acls == null) {
            progress.problem(path, "its ACL is damaged, so only its owner may use the copy");
            return mode & ~077;
        }
        // An ACL sets the mode, which must still let us in.
        HostAcl access = HostAcl.of(acls.get(0).withMode(mode | 0700));
        try {
            if (!acls.get(1).isEmpty()) {
                HostAcl.of(acls.get(1)).write(directory, name, HostAcl.DEFAULT);
            }
            if (acls.get(0).isExtended()) {
                access.write(directory, name, HostAcl.ACCESS);
            }
            return mode;
        } catch (Failure e) {
            progress.problem(path, "the target refuses its ACL, so its mode was narrowed: " + e.getMessage());
            return access.narrow(mode);
        }
    }

    private final class Copier implements TreeWalk.Visitor {
        @Override
        public boolean visit(TreePath path, Descriptor file) throws IOException {
            try {
                if (file.isDirectory()) {
                    directories.push(enter(directories.element(), path.name()));
                } else {
                    copyFile(directories.element(), path, file);
                }
                return true;
            } catch (Failure e) {
                report(path, e);
                return false;
            }
        }

        @Override
        public void leave(TreePath path, Descriptor directory) throws IOException {
            try (HostDirectory left = directories.pop()) {
                copyXattrs(left.file, path, directory);
                setAttributes(left, HostDirectory.SELF, path, directory);
                progress.addFile();
            } catch (Failure e) {
                report(path, e);
            }
        }

        /** The top of a new file system has a lost+found, and so has a volume that was imported from one. */
        private HostDirectory enter(HostDirectory parent, byte[] name) throws Failure {
            try {
                return parent.createDirectory(name);
            } catch (Failure e) {
                if (e.errno != Failure.EEXIST || !new String(name, StandardCharsets.ISO_8859_1).equals("lost+found")) {
                    throw e;
                }
                HostDirectory existing = parent.openDirectory(name);
                HostAcl.removeFrom(existing);
                return existing;
            }
        }

        private void report(TreePath path, Failure failure) throws Failure {
            if (failure.errno == Failure.ENOSPC || failure.errno == Failure.EDQUOT) {
                throw failure;
            }
            progress.problem(path, "not exported whole: " + failure.getMessage());
        }
    }
}
