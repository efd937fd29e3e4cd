package org.ftnfs.server.access;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Client;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.jspecify.annotations.Nullable;

/** The directories that the exported paths name at one moment. Both nodes find the same ones. */
@API(status = API.Status.INTERNAL)
public final class ExportRoots {
    /** An export whose path leads to no directory. */
    record MissingExport(Export export, List<Bytes> names, boolean canBeMade) {}

    /** An export that is served or may yet be, and how far its path leads. */
    record Located(Export export, PathWalk walk, boolean canBeMade) {}

    /** Paths that lead to one directory share one export here. */
    private final Map<Long, Export> byDirectory = new HashMap<>();

    private final Map<Bytes, List<Client>> listing = new LinkedHashMap<>();
    private final List<MissingExport> missingExports = new ArrayList<>();
    private final List<String> problems = new ArrayList<>();
    private final List<Located> located = new ArrayList<>();
    private boolean dependsOnLinks;
    private @Nullable PseudoTree pseudoTree;

    private ExportRoots() {}

    public static <E extends Exception> ExportRoots find(Exports exports, Tree<E> tree) throws E {
        List<PathWalk> walks = new ArrayList<>();
        Set<Long> writable = new HashSet<>();
        for (Export export : exports.list()) {
            PathWalk walk = PathWalk.alongLinksOfRoot(tree, Bytes.of(export.path()));
            walks.add(walk);
            if (walk.end() == PathWalk.End.REACHED && isWritable(export)) {
                writable.add(walk.last().id());
            }
        }
        ExportRoots roots = new ExportRoots();
        for (int i = 0; i < walks.size(); i++) {
            roots.add(exports.list().get(i), walks.get(i), writable);
        }
        return roots;
    }

    /** Gives the {@link #problems} of a volume that has only its root. */
    public static List<String> problemsWhenBlank(Exports exports) {
        return exports.list().stream()
                .filter(export -> !export.path().equals("/"))
                .map(export -> describeMissingExport(export, PathWalk.End.MISSING, mayBeMade(export)))
                .toList();
    }

    /** Gives the cause and then the remedy for each path that cannot be mounted as it is. */
    public List<String> problems() {
        return List.copyOf(problems);
    }

    @Nullable
    Export at(long directory) {
        return byDirectory.get(directory);
    }

    List<MissingExport> missingExports() {
        return missingExports;
    }

    List<Located> located() {
        return located;
    }

    /** Builds the tree when it is first needed, which it never is for NFSv3. */
    PseudoTree pseudoTree(LiveTree tree) throws CacheMiss {
        if (pseudoTree == null) {
            pseudoTree = PseudoTree.of(located, tree);
        }
        return pseudoTree;
    }

    /** Tells whether every path was found, so that a new name in the volume cannot add an export. */
    boolean isComplete() {
        return problems.isEmpty();
    }

    boolean dependsOnLinks() {
        return dependsOnLinks;
    }

    /** Lists the exports as MOUNT's procedure EXPORT gives them. */
    List<MountResult.Export> describe() {
        return listing.entrySet().stream()
                .map(entry -> new MountResult.Export(
                        entry.getKey(),
                        entry.getValue().stream()
                                .map(client -> Bytes.of(client.name()))
                                .distinct()
                                .toList()))
                .toList();
    }

    static boolean isWritable(Export export) {
        return export.clients().stream().anyMatch(client -> !client.grant().readOnly());
    }

    static boolean isReferral(Export export) {
        return export.clients().stream()
                .anyMatch(client -> !client.grant().referrals().isEmpty());
    }

    /** A referral needs an empty directory, on which clients mount the other server. */
    private static boolean mayBeMade(Export export) {
        return isWritable(export) || isReferral(export);
    }

    private static boolean grantsRoot(Export export) {
        return export.clients().stream()
                .map(Client::grant)
                .anyMatch(grant ->
                        !(grant.rootSquash() || grant.allSquash()) || grant.anonUid() == 0 || grant.anonGid() == 0);
    }

    private void add(Export export, PathWalk walk, Set<Long> writable) {
        dependsOnLinks |= walk.followedLink();
        Bytes path = Bytes.of(export.path());
        // A client that can plant a link must not thereby choose what is exported beyond its own reach.
        boolean escapes = walk.aboveLinks.stream().anyMatch(id -> writable.contains(id) && !walk.endedWithin(id));
        // Nor must it carry root's rights to a place where it has only a user's.
        boolean raises = grantsRoot(export) && walk.aboveLinks.stream().anyMatch(writable::contains);
        if (escapes || raises || walk.end() == PathWalk.End.FOREIGN_LINK) {
            String cause = escapes
                    ? "leads through a symbolic link out of a writable export"
                    : raises ? "grants root's rights through a symbolic link in a writable export" : walk.end().words;
            problems.add(export.path() + " is not exported, because it " + cause + "; export the directory's own path");
        } else if (walk.end() == PathWalk.End.REACHED) {
            byDirectory.merge(walk.last().id(), export, ExportRoots::merge);
            list(walk.realPathOr(path), export);
            located.add(new Located(export, walk, false));
        } else {
            boolean canBeMade = walk.end() == PathWalk.End.MISSING && !walk.followedLink() && mayBeMade(export);
            missingExports.add(new MissingExport(export, PathWalk.split(path), canBeMade));
            problems.add(describeMissingExport(export, walk.end(), canBeMade));
            list(path, export);
            located.add(new Located(export, walk, canBeMade));
        }
    }

    private void list(Bytes path, Export export) {
        listing.computeIfAbsent(path, unused -> new ArrayList<>()).addAll(export.clients());
    }

    private static String describeMissingExport(Export export, PathWalk.End end, boolean canBeMade) {
        if (canBeMade && isReferral(export)) {
            return export.path() + " " + end.words + ", so the first client to be referred from there will make it";
        }
        return export.path() + " " + end.words
                + (canBeMade
                        ? ", so the first mount by a client with 'rw' will make it, with mode 1777; correct"
                                + " the path, or make it"
                        : ", so it cannot be mounted; correct the path, or make the directory");
    }

    private static Export merge(Export first, Export second) {
        return new Export(
                first.path(),
                Stream.concat(first.clients().stream(), second.clients().stream())
                        .toList());
    }
}
