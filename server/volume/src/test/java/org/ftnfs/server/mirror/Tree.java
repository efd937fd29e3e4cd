package org.ftnfs.server.mirror;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;

/** A volume's files as an NFS client sees them. */
final class Tree {
    static final int MIB = 1 << 20;

    private static final int CHUNK_BYTES = 256 << 10;

    final MemoryClient client;
    final FileHandle root;

    Tree(MemoryClient client) {
        this.client = client;
        root = client.mount();
    }

    /** Makes the file in the root if it is missing, and writes bytes that do not compress. */
    Tree write(String name, int length, long seed) {
        FileHandle file = ((NfsResult.Created) client.call(create(root, name))).handle();
        SplittableRandom random = new SplittableRandom(seed);
        for (int offset = 0; offset < length; offset += CHUNK_BYTES) {
            assertThat(write(file, offset, Math.min(CHUNK_BYTES, length - offset), random))
                    .isEqualTo(NfsStatus.OK);
        }
        return this;
    }

    NfsStatus write(FileHandle file, long offset, int length, SplittableRandom random) {
        byte[] data = new byte[length];
        random.nextBytes(data);
        return client.call(new NfsCall.Write(file, offset, length, Stability.FILE_SYNC, Unpooled.wrappedBuffer(data)))
                .status();
    }

    Tree remove(String name) {
        assertThat(client.call(new NfsCall.Remove(root, Bytes.of(name))).status())
                .isEqualTo(NfsStatus.OK);
        return this;
    }

    NfsStatus tryToCreate(String name) {
        return client.call(create(root, name)).status();
    }

    /** Tells whether the call is answered before the server's clock moves. */
    boolean answersAtOnce(MemoryServer server, NfsCall call) {
        client.send(1, Credentials.ROOT, call);
        server.runUntilIdle();
        return client.connection().replies().removeIf(reply -> reply.xid() == 1);
    }

    FileHandle at(String... names) {
        FileHandle step = root;
        for (String name : names) {
            step = ((NfsResult.Lookup) client.call(new NfsCall.Lookup(step, Bytes.of(name)))).handle();
        }
        return step;
    }

    /** Makes calls of every kind that changes the tree. Some of them fail, as a removal of a full directory does. */
    void changeAtRandom(SplittableRandom random, int calls) {
        for (int i = 0; i < calls; i++) {
            FileHandle directory = anyDirectory(random);
            Bytes name = Bytes.of("n" + random.nextInt(6));
            Bytes otherName = Bytes.of("n" + random.nextInt(6));
            FileHandle file = client.call(new NfsCall.Lookup(directory, name)) instanceof NfsResult.Lookup found
                    ? found.handle()
                    : null;
            if (file == null) {
                client.call(
                        switch (random.nextInt(6)) {
                            case 0, 1 -> new NfsCall.MkDir(directory, name, SetAttributes.NONE.withMode(0755));
                            case 2 -> new NfsCall.Symlink(directory, name, SetAttributes.NONE, otherName);
                            default -> create(directory, name.toString());
                        });
            } else if (random.nextInt(3) == 0) {
                write(file, random.nextInt(200_000), 1 + random.nextInt(40_000), random);
            } else {
                client.call(
                        switch (random.nextInt(6)) {
                            case 0 -> new NfsCall.Remove(directory, name);
                            case 1 -> new NfsCall.RmDir(directory, name);
                            case 2 -> new NfsCall.Link(file, anyDirectory(random), otherName);
                            case 3 ->
                                new NfsCall.SetAttr(file, SetAttributes.NONE.withSize(random.nextInt(99_000)), null);
                            case 4 ->
                                new NfsCall.SetAttr(file, SetAttributes.NONE.withMode(0700 + random.nextInt(64)), null);
                            default -> new NfsCall.Rename(directory, name, anyDirectory(random), otherName);
                        });
            }
        }
    }

    Map<String, String> describe() {
        return describe(root);
    }

    /** Gives all that a client can learn of each file below the directory, but for the handles and the fsid. */
    Map<String, String> describe(FileHandle directory) {
        Map<String, String> files = new TreeMap<>();
        add(files, "", directory);
        return files;
    }

    private void add(Map<String, String> files, String path, FileHandle directory) {
        for (DirectoryEntry entry : list(directory)) {
            Attributes its = ((NfsResult.GetAttr) client.call(new NfsCall.GetAttr(entry.handle()))).attributes();
            String name = path + "/" + new String(entry.name().unwrap(), UTF_8);
            List<Object> facts = List.of(its.type(), its.mode(), its.nlink(), its.size(), its.mtime(), its.ctime());
            files.put(name, entry.fileId() + " " + entry.cookie() + " " + facts + contentOf(entry.handle(), its));
            if (its.type() == FileType.DIRECTORY) {
                add(files, name, entry.handle());
            }
        }
    }

    private String contentOf(FileHandle file, Attributes its) {
        if (its.type() == FileType.SYMLINK) {
            return ((NfsResult.ReadLink) client.call(new NfsCall.ReadLink(file)))
                    .target()
                    .toString();
        }
        CRC32C crc = new CRC32C();
        for (long offset = 0; its.type() == FileType.REGULAR && offset < its.size(); offset += CHUNK_BYTES) {
            crc.update(((NfsResult.Read) client.call(new NfsCall.Read(file, offset, CHUNK_BYTES)))
                    .data()
                    .nioBuffer());
        }
        return Long.toHexString(crc.getValue());
    }

    private List<DirectoryEntry> list(FileHandle directory) {
        NfsResult.ReadDirPlus page =
                (NfsResult.ReadDirPlus) client.call(new NfsCall.ReadDirPlus(directory, 0, 0, 65_536, 65_536));
        assertThat(page.eof()).isTrue();
        List<DirectoryEntry> entries = new ArrayList<>(page.entries());
        entries.removeIf(DirectoryEntry::isDotOrDotDot);
        return entries;
    }

    private FileHandle anyDirectory(SplittableRandom random) {
        FileHandle directory = root;
        while (random.nextInt(4) > 0) {
            List<DirectoryEntry> below = list(directory).stream()
                    .filter(entry -> entry.attributes().type() == FileType.DIRECTORY)
                    .toList();
            if (!below.isEmpty()) {
                directory = below.get(random.nextInt(below.size())).handle();
            }
        }
        return directory;
    }

    private static NfsCall create(FileHandle directory, String name) {
        return new NfsCall.Create(
                directory, Bytes.of(name), CreateMode.UNCHECKED, SetAttributes.NONE.withMode(0644), 0);
    }
}
