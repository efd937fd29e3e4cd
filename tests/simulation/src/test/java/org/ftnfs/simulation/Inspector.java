package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A client whose calls the model does not hear of, for use when no other is at work. A tree is a map from paths, in
 * which the root is the empty path and each name follows a slash.
 */
final class Inspector {
    record Found(FileHandle handle, Attributes attributes) {}

    /** What a restore must bring back. The content is a link's target, or a file's size, checksum and ACL. */
    record Content(FileType type, int uid, String content) {}

    private final Clients clients;
    private final Client client;

    Inspector(Clients clients, Client client) {
        this.clients = clients;
        this.client = client;
    }

    static String parentOf(String path) {
        return path.substring(0, path.lastIndexOf('/'));
    }

    FileHandle snapshots() {
        return lookUp(clients.codec.handleOf(Operation.ROOT), ".snapshot");
    }

    NavigableMap<String, Found> list(int snapshot) {
        FileHandle root = snapshot == Operation.LIVE
                ? clients.codec.handleOf(Operation.ROOT)
                : lookUp(snapshots(), VolumeState.nameOf(snapshot));
        NavigableMap<String, Found> tree = new TreeMap<>();
        walk("", new Found(root, ((NfsResult.GetAttr) call(new NfsCall.GetAttr(root))).attributes()), tree);
        return tree;
    }

    NavigableMap<String, Content> read(int snapshot) {
        NavigableMap<String, Content> tree = new TreeMap<>();
        list(snapshot).forEach((path, found) -> {
            Attributes seen = found.attributes();
            tree.put(path, new Content(seen.type(), seen.uid(), contentOf(found)));
        });
        return tree;
    }

    void removeAllFiles() {
        NavigableMap<String, Found> tree = list(Operation.LIVE);
        tree.tailMap("", false).descendingMap().forEach((path, found) -> {
            FileHandle parent = tree.get(parentOf(path)).handle();
            Bytes name = Bytes.of(path.substring(path.lastIndexOf('/') + 1));
            boolean isDirectory = found.attributes().type() == FileType.DIRECTORY;
            call(isDirectory ? new NfsCall.RmDir(parent, name) : new NfsCall.Remove(parent, name));
        });
    }

    private void walk(String path, Found found, NavigableMap<String, Found> tree) {
        tree.put(path, found);
        boolean atEnd = found.attributes().type() != FileType.DIRECTORY;
        for (long cookie = OperationCodec.AFTER_DOTS; !atEnd; ) {
            var listing =
                    (NfsResult.Listing) call(new NfsCall.ReadDirPlus(found.handle(), cookie, 0, 1 << 16, 1 << 16));
            for (DirectoryEntry entry : listing.entries()) {
                walk(path + "/" + entry.name(), new Found(entry.handle(), entry.attributes()), tree);
                cookie = entry.cookie();
            }
            atEnd = listing.eof();
        }
    }

    private String contentOf(Found found) {
        if (found.attributes().type() == FileType.SYMLINK) {
            return ((NfsResult.ReadLink) call(new NfsCall.ReadLink(found.handle())))
                    .target()
                    .toString();
        }
        long size = found.attributes().type() == FileType.REGULAR
                ? found.attributes().size()
                : 0;
        CRC32C checksum = new CRC32C();
        for (long offset = 0; offset < size; offset += Settings.TRANSFER_BYTES) {
            var read = (NfsResult.Read) call(new NfsCall.Read(found.handle(), offset, Settings.TRANSFER_BYTES));
            checksum.update(read.data().nioBuffer());
        }
        AclCall acl = new AclCall.GetAcl(found.handle(), AclLists.ALL);
        return size + ":" + checksum.getValue() + ":" + AclCodec.answerOf(acl, clients.awaitRaw(client, acl));
    }

    private FileHandle lookUp(FileHandle directory, String name) {
        return ((NfsResult.Lookup) call(new NfsCall.Lookup(directory, Bytes.of(name)))).handle();
    }

    private NfsResult call(NfsCall call) {
        NfsResult result = clients.await(client, call);
        assertThat(result.status()).as("the status of %s", call).isEqualTo(NfsStatus.OK);
        return result;
    }
}
