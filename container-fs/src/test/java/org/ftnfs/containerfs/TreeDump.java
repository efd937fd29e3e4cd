package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.diskdriver.Page;

/** All that can be read of the live tree or of a snapshot, as plain values. */
final class TreeDump {
    /** {@code content} is what a restore brings back, and the rest says where the file is and how it got there. */
    record File(Descriptor.Kind kind, String content, int links, long parent, long atime, long ctime, long counter) {}

    record Name(long directory, String name) implements Comparable<Name> {
        @Override
        public int compareTo(Name other) {
            return directory == other.directory ? name.compareTo(other.name) : Long.compare(directory, other.directory);
        }
    }

    record Target(long file, long cookie) {}

    final Map<Long, File> files = new TreeMap<>();
    final Map<Name, Target> entries = new TreeMap<>();

    /** The root's path is empty, and all others begin with a slash. */
    final Map<String, Long> paths = new TreeMap<>();

    static TreeDump of(TestVolume volume) throws Exception {
        return of(volume, tx -> tx);
    }

    static TreeDump of(TestVolume volume, Snapshot snapshot) throws Exception {
        return of(volume, tx -> tx.asOf(snapshot));
    }

    private static TreeDump of(TestVolume volume, UnaryOperator<Transaction> side) throws Exception {
        TreeDump dump = new TreeDump();
        dump.paths.put("", ROOT_ID);
        for (Deque<String> open = new ArrayDeque<>(List.of("")); !open.isEmpty(); ) {
            String path = open.remove();
            long id = dump.paths.get(path);
            File file = volume.run(tx -> read(side.apply(tx), id));
            dump.files.put(id, file);
            for (long cookie = 0; file.kind() == Descriptor.Kind.DIRECTORY; ) {
                long after = cookie;
                List<Entry> listed = volume.run(tx -> list(side.apply(tx), id, after));
                if (listed.isEmpty()) {
                    break;
                }
                for (Entry entry : listed) {
                    String name = new String(entry.name(), UTF_8);
                    dump.entries.put(new Name(id, name), new Target(entry.fileId(), entry.cookie()));
                    dump.paths.put(path + "/" + name, entry.fileId());
                    open.add(path + "/" + name);
                    cookie = entry.cookie();
                }
            }
        }
        return dump;
    }

    /** Gives the content at each path that is the given one or lies below it, or else at each of the others. */
    Map<String, String> contents(String top, boolean within) {
        Map<String, String> contents = new TreeMap<>();
        paths.forEach((path, id) -> {
            if ((path + "/").startsWith(top + "/") == within) {
                contents.put(path, files.get(id).content());
            }
        });
        return contents;
    }

    /** Gives for each path from the given one down the first of them that names the same file. */
    Map<String, String> hardLinks(String top) {
        Map<Long, String> first = new TreeMap<>();
        Map<String, String> links = new TreeMap<>();
        for (String path : contents(top, true).keySet()) {
            links.put(path, first.computeIfAbsent(paths.get(path), id -> path));
        }
        return links;
    }

    static File read(Transaction tx, long id) throws Exception {
        Descriptor file = tx.descriptor(id);
        StringBuilder content = new StringBuilder(
                "%s %o %d:%d at %d".formatted(file.kind(), file.mode(), file.uid(), file.gid(), file.mtime()));
        AttachedRows.of(tx, file).forEach((key, value) -> content.append(" " + key.type() + Arrays.hashCode(value)));
        content.append(" length ").append(file.length);
        for (long offset = 0; file.isRegular() && offset < file.length; offset += 4 * Page.BYTES) {
            ByteBuf data = FileData.read(tx, file, offset, 4 * Page.BYTES);
            content.append(' ').append(Arrays.hashCode(ByteBufUtil.getBytes(data)));
            data.release();
        }
        return new File(
                file.kind(), content.toString(), file.links, file.parent, file.atime(), file.ctime, file.changeCounter);
    }

    /** It also looks each entry up by its name. */
    private static List<Entry> list(Transaction tx, long id, long afterCookie) throws Exception {
        Descriptor directory = tx.descriptor(id);
        List<Entry> entries = Directories.list(tx, directory, afterCookie, 5).entries();
        for (Entry entry : entries) {
            Entry byName = Directories.get(tx, directory, entry.name());
            if (byName.fileId() != entry.fileId() || byName.cookie() != entry.cookie()) {
                throw new AssertionError("a lookup and a listing of directory " + id + " differ");
            }
        }
        return entries;
    }
}
