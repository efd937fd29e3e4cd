package org.ftnfs.tee.migrate;

import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Support;
import org.ftnfs.tee.compare.Tree;

/**
 * Connections to both servers that are not the comparer's, and what can be compared over them.
 *
 * @param aspects those that the operator has not waived
 */
record Trees(EventLoopGroup group, Tree source, Tree target, Set<Aspect> aspects) implements AutoCloseable {
    static Trees mount(NfsUrl from, NfsUrl to, Set<Aspect> aspects, Duration timeout, boolean readOnly)
            throws IOException {
        EventLoopGroup group = Transport.newLoop("verifier", true);
        Tree source = null;
        try {
            source = Tree.mount(group.next(), from, timeout, true);
            return new Trees(group, source, Tree.mount(group.next(), to, timeout, readOnly), aspects);
        } catch (IOException e) {
            if (source != null) {
                source.close();
            }
            shutDown(group);
            throw e;
        }
    }

    Place root() throws IOException {
        return new Place(
                null,
                Bytes.EMPTY,
                source.root(),
                source.getAttr(source.root()),
                target.root(),
                target.getAttr(target.root()));
    }

    boolean comparesAcls() {
        return aspects.contains(Aspect.ACLS) && source.aclSupport().isPresent();
    }

    boolean comparesXattrs() {
        return aspects.contains(Aspect.XATTRS) && source.xattrSupport().isPresent();
    }

    /** Gives a number that is the same for two walks only if they compare the same things. */
    int scope() {
        return (comparesAcls() ? 1 : 0)
                | (comparesXattrs() ? 2 : 0)
                | (aspects.contains(Aspect.HOLES) ? 4 : 0)
                | (aspects.contains(Aspect.SYMLINK_TIMES) ? 8 : 0);
    }

    /** Says what is not compared, and why. */
    List<String> notes() {
        List<String> notes = new ArrayList<>();
        for (Aspect aspect : Aspect.values()) {
            if (!aspects.contains(aspect)) {
                notes.add(aspect.label() + ", because of --without");
            } else if (support(source, aspect).level() == Support.Level.ABSENT) {
                notes.add(aspect.label() + ", of which the source shows none: "
                        + support(source, aspect).reason());
            }
        }
        return notes;
    }

    /** Gives what clients may have set on the source although it cannot be read here. It stands against a cutover. */
    List<TreeDifference> unreadable() throws IOException {
        List<TreeDifference> found = new ArrayList<>();
        aspects.stream()
                .filter(aspect -> support(source, aspect).level() == Support.Level.UNREADABLE)
                .map(aspect -> new TreeDifference(
                        "/",
                        aspect.label(),
                        "those of the source cannot be read, because "
                                + support(source, aspect).reason() + "; to do without them, pass --without "
                                + aspect.label()))
                .forEach(found::add);
        if (aspects.contains(Aspect.CHILD_EXPORTS)) {
            String label = Aspect.CHILD_EXPORTS.label();
            String detail = "the copy cannot see into this export; export it to this host, or migrate it on its own "
                    + "and run this command or the copy again with --without " + label;
            source.hiddenExports().forEach(path -> found.add(new TreeDifference(path, label, detail)));
        }
        return found;
    }

    @Override
    public void close() {
        source.close();
        target.close();
        shutDown(group);
    }

    private static Support support(Tree tree, Aspect aspect) {
        return switch (aspect) {
            case ACLS -> tree.aclSupport();
            case XATTRS -> tree.xattrSupport();
            case HOLES, SYMLINK_TIMES, CHILD_EXPORTS -> new Support(Support.Level.PRESENT, "");
        };
    }

    private static void shutDown(EventLoopGroup group) {
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }
}
