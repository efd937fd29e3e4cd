package org.ftnfs.tee.migrate;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.tee.compare.Tree;

/** Measures the source for the estimates, since the comparer learns its size only as it copies. */
final class Survey {
    private final Tree tree;
    private final Workers workers;
    private final DoubleAdder objects = new DoubleAdder();
    private final DoubleAdder bytes = new DoubleAdder();

    private Survey(Tree tree, BooleanSupplier cancelled) {
        this.tree = tree;
        this.workers = new Workers(cancelled);
    }

    static Amount of(Tree tree, BooleanSupplier cancelled) throws IOException {
        Survey survey = new Survey(tree, cancelled);
        survey.workers.runAll(() -> survey.list(tree.root()));
        return new Amount(1 + Math.round(survey.objects.sum()), Math.round(survey.bytes.sum()));
    }

    /** A directory that is refused is left out here. The passes report it. */
    private void list(FileHandle directory) throws IOException {
        try {
            tree.list(directory, entry -> {
                workers.checkWanted();
                Attributes attributes = requireNonNull(entry.attributes());
                boolean isDirectory = attributes.type() == FileType.DIRECTORY;
                double share = isDirectory ? 1 : 1.0 / Math.max(1, attributes.nlink());
                objects.add(share);
                bytes.add(share * Tree.dataBytes(attributes));
                if (isDirectory) {
                    workers.add(() -> list(requireNonNull(entry.handle())));
                }
            });
        } catch (IOException e) {
            if (Tree.statusOf(e).isEmpty()) {
                throw e;
            }
        }
    }
}
