package org.ftnfs.offline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Audit;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.diskdriver.DataDirectory;
import org.jspecify.annotations.Nullable;

/** Checks a stopped volume, and names its damaged files. It changes nothing. */
public final class Fsck {
    private static final int MAX_NAMED_FILES = 1_000_000;

    private static final class Damage {
        final long firstOffset;
        long pages;
        boolean named;

        Damage(long firstOffset) {
            this.firstOffset = firstOffset;
        }

        @Override
        public String toString() {
            return Progress.count(pages, "damaged page") + ", from byte " + firstOffset;
        }
    }

    private final Progress progress;
    private final Map<Long, Damage> damaged = new HashMap<>();
    private long unnamedPages;

    private Fsck(Progress progress) {
        this.progress = progress;
    }

    /** Tells whether the volume is sound. */
    public static boolean run(Path data, Progress progress) throws IOException, DataDirectory.Refused {
        try (StoppedVolume volume = StoppedVolume.open(data, progress)) {
            new Fsck(progress).check(volume);
        } finally {
            progress.closeLine();
        }
        return progress.finish("Checked");
    }

    private void check(StoppedVolume volume) throws IOException {
        progress.expect(volume.inspection().liveBytes());
        if (Restore.isVolumeUnfinished(volume.inspection())) {
            progress.remark("A restore of the whole volume is unfinished, so names and link counts are not checked. "
                    + "The next start finishes it.");
        }
        Audit.run(
                volume.disk(),
                progress::problem,
                new DamageReport(),
                progress::addFile,
                bytes -> progress.addBytes(bytes - progress.bytes()));
        if (!damaged.isEmpty() && !Restore.isVolumeUnfinished(volume.inspection())) {
            TreeWalk.run(volume.tree(), TreePath.ROOT, volume.root(), this::nameIfDamaged, progress);
        }
        damaged.forEach((id, damage) -> {
            if (!damage.named) {
                progress.problem("file " + id + ", which has no path: " + damage);
            }
        });
        if (unnamedPages > 0) {
            progress.problem(Progress.count(unnamedPages, "damaged page") + " in further files");
        }
    }

    private void onDamage(long file, long offset) {
        if (damaged.size() < MAX_NAMED_FILES || damaged.containsKey(file)) {
            damaged.computeIfAbsent(file, id -> new Damage(offset)).pages++;
        } else {
            unnamedPages++;
        }
    }

    private boolean nameIfDamaged(TreePath path, Descriptor file) {
        Damage damage = damaged.get(file.id());
        if (damage != null) {
            damage.named = true;
            progress.problem(path, damage.toString());
        }
        return true;
    }

    private final class DamageReport implements Audit.Damage {
        @Override
        public void found(long file, long offset) {
            onDamage(file, offset);
        }

        @Override
        public void foundInSnapshot(String snapshot, long file, @Nullable List<byte[]> names, long pages) {
            TreePath path = TreePath.ROOT;
            for (byte[] name : names == null ? List.<byte[]>of() : names) {
                path = path.resolve(name);
            }
            progress.problem((names == null ? "file " + file : path.toString()) + " in snapshot " + snapshot + ": "
                    + Progress.count(pages, "damaged page"));
        }
    }
}
