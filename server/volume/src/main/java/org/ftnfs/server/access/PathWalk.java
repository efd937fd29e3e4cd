package org.ftnfs.server.access;

import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Names;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** Follows a path from the volume's root as far as it leads, like realpath(3). Links never lead out of the volume. */
final class PathWalk {
    /** Linux follows this many links in one path. */
    private static final int MAX_LINKS = 40;

    /** This is twice the names that a path can have. It bounds the work that links can add. */
    private static final int MAX_STEPS = 1024;

    enum End {
        REACHED(null, "is a directory"),
        MISSING(Reason.NO_SUCH_NAME, "does not exist"),
        NOT_A_DIRECTORY(Reason.NOT_A_DIRECTORY, "is not a directory"),
        NAME_TOO_LONG(Reason.NAME_TOO_LONG, "has a name of over " + Names.MAX_BYTES + " bytes"),
        LOOP(Reason.ACCESS_DENIED, "leads through too many symbolic links"),
        FOREIGN_LINK(Reason.ACCESS_DENIED, "leads through a symbolic link that root does not own");

        final String words;
        private final @Nullable Reason reason;

        End(@Nullable Reason reason, String words) {
            this.reason = reason;
            this.words = words;
        }

        Reason reason() {
            return Objects.requireNonNull(reason, "the walk did not fail");
        }
    }

    /** These lead from the root down to where the walk ended. */
    final List<Descriptor> directories = new ArrayList<>();

    /** These are the names of the directories after the root. */
    final List<Bytes> names = new ArrayList<>();

    /** These are the ids of the directories that have a followed link in or below them. */
    final Set<Long> aboveLinks = new HashSet<>();

    private final ArrayDeque<Bytes> ahead = new ArrayDeque<>();
    private End end = End.REACHED;
    private int links;

    private PathWalk() {}

    /** Follows a client's path through any link, since the exports of the place that it reaches will decide. */
    static <E extends Exception> PathWalk along(Tree<E> tree, Bytes path) throws E {
        return new PathWalk().follow(tree, path, false);
    }

    /** Follows an exported path only through root's links, since it gives rights to the place that it reaches. */
    static <E extends Exception> PathWalk alongLinksOfRoot(Tree<E> tree, Bytes path) throws E {
        return new PathWalk().follow(tree, path, true);
    }

    /** Splits a path into its names, and leaves out empty ones and ".". */
    static List<Bytes> split(Bytes path) {
        List<Bytes> names = new ArrayList<>();
        int start = 0;
        for (int end = 0; end <= path.length(); end++) {
            if (end == path.length() || path.byteAt(end) == '/') {
                Bytes name = Bytes.wrap(Arrays.copyOfRange(path.unwrap(), start, end));
                start = end + 1;
                if (name.length() > 0 && !Names.isDot(name.unwrap())) {
                    names.add(name);
                }
            }
        }
        return names;
    }

    End end() {
        return end;
    }

    Descriptor last() {
        return directories.get(directories.size() - 1);
    }

    /** Gives the names that were not followed. After {@link End#MISSING} for a name, that is the first. */
    List<Bytes> rest() {
        return List.copyOf(ahead);
    }

    boolean followedLink() {
        return links > 0;
    }

    boolean endedWithin(long directory) {
        return directories.stream().anyMatch(each -> each.id() == directory);
    }

    /** Gives the last directory's path without links, or the fallback if MOUNT could not carry that. */
    Bytes realPathOr(Bytes fallback) {
        ByteArrayOutputStream path = new ByteArrayOutputStream();
        for (Bytes name : names) {
            path.write('/');
            path.writeBytes(name.unwrap());
        }
        if (path.size() > MountProcedure.MAX_PATH_BYTES) {
            return fallback;
        }
        return names.isEmpty() ? Bytes.of("/") : Bytes.wrap(path.toByteArray());
    }

    private <E extends Exception> PathWalk follow(Tree<E> tree, Bytes path, boolean onlyLinksOfRoot) throws E {
        directories.add(tree.root());
        ahead.addAll(split(path));
        for (int steps = 0; end == End.REACHED && !ahead.isEmpty(); steps++) {
            end = steps < MAX_STEPS ? step(tree, ahead.remove(), onlyLinksOfRoot) : End.LOOP;
        }
        return this;
    }

    private <E extends Exception> End step(Tree<E> tree, Bytes name, boolean onlyLinksOfRoot) throws E {
        if (Names.isDotDot(name.unwrap())) {
            climbTo(Math.max(0, names.size() - 1));
            return End.REACHED;
        }
        if (name.length() > Names.MAX_BYTES) {
            return End.NAME_TOO_LONG;
        }
        Descriptor file = tree.find(last(), name.unwrap());
        if (file == null) {
            ahead.push(name);
            return End.MISSING;
        }
        if (file.isDirectory()) {
            directories.add(file);
            names.add(name);
            return End.REACHED;
        }
        if (file.kind() != Descriptor.Kind.SYMLINK) {
            return End.NOT_A_DIRECTORY;
        }
        return onlyLinksOfRoot && file.uid() != 0 ? End.FOREIGN_LINK : jump(Bytes.wrap(tree.linkTarget(file)));
    }

    private End jump(Bytes target) {
        if (++links > MAX_LINKS) {
            return End.LOOP;
        }
        if (target.length() == 0) {
            return End.MISSING;
        }
        directories.forEach(directory -> aboveLinks.add(directory.id()));
        if (target.byteAt(0) == '/') {
            climbTo(0);
        }
        List<Bytes> inTarget = split(target);
        for (int i = inTarget.size() - 1; i >= 0; i--) {
            ahead.push(inTarget.get(i));
        }
        return End.REACHED;
    }

    private void climbTo(int depth) {
        names.subList(depth, names.size()).clear();
        directories.subList(depth + 1, directories.size()).clear();
    }
}
