package org.ftnfs.server.access;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Export;
import org.jspecify.annotations.Nullable;

/** The directories that lead from the volume's root to the exports, for all clients together. */
final class PseudoTree {
    /** A directory at or above an export. */
    static final class Node {
        final long id;
        final @Nullable Node parent;
        final Bytes name;
        final Map<Bytes, Node> children = new LinkedHashMap<>();

        /** These names are symbolic links in exported paths. They can be looked up, but are not listed. */
        final Map<Bytes, Node> aliases = new HashMap<>();

        /** The paths of these exports lead to or through the directory. */
        final List<Export> exports = new ArrayList<>();

        Node(long id, @Nullable Node parent, Bytes name) {
            this.id = id;
            this.parent = parent;
            this.name = name;
        }
    }

    private final Map<Long, Node> nodes = new HashMap<>();

    private PseudoTree() {
        nodes.put(Superblock.ROOT_ID, new Node(Superblock.ROOT_ID, null, Bytes.EMPTY));
    }

    static PseudoTree of(List<ExportRoots.Located> exports, LiveTree tree) throws CacheMiss {
        PseudoTree pseudo = new PseudoTree();
        for (ExportRoots.Located each : exports) {
            pseudo.add(each.walk(), each.export());
            if (each.walk().followedLink()) {
                pseudo.addAliases(each.export(), tree);
            }
        }
        return pseudo;
    }

    @Nullable
    Node find(long directory) {
        return nodes.get(directory);
    }

    private Node root() {
        return Objects.requireNonNull(nodes.get(Superblock.ROOT_ID));
    }

    private Node add(PathWalk walk, Export export) {
        Node node = root();
        node.exports.add(export);
        for (int depth = 0; depth < walk.names.size(); depth++) {
            Node parent = node;
            Bytes name = walk.names.get(depth);
            node = nodes.computeIfAbsent(walk.directories.get(depth + 1).id(), id -> new Node(id, parent, name));
            parent.children.put(name, node);
            node.exports.add(export);
        }
        return node;
    }

    /** Lets a client follow the path as the exports spell it. */
    private void addAliases(Export export, LiveTree tree) throws CacheMiss {
        Node node = root();
        String path = "";
        for (Bytes name : PathWalk.split(Bytes.of(export.path()))) {
            path += "/" + new String(name.unwrap(), StandardCharsets.UTF_8);
            PathWalk walk = PathWalk.alongLinksOfRoot(tree, Bytes.of(path));
            if (walk.end() != PathWalk.End.REACHED) {
                return;
            }
            Node next = add(walk, export);
            node.aliases.put(name, next);
            node = next;
        }
    }
}
