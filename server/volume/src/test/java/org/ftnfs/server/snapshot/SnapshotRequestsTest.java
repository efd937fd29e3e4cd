package org.ftnfs.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.LiveView;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.volume.Term;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SnapshotRequestsTest {
    private SnapshotFixture fs;

    @BeforeEach
    void start() throws IOException {
        fs = new SnapshotFixture();
    }

    @Test
    void aDiffNamesWhatWasAddedRemovedAndModified() {
        FileHandle dir = fs.mkdir(fs.root, "dir", 0755);
        List.of("same", "edited", "removed", "moved").forEach(name -> fs.write(dir, name, name));
        fs.snapshot("a");
        fs.write(dir, "edited", "anew");
        fs.change(new NfsCall.Remove(dir, Bytes.of("removed")));
        FileHandle made = fs.mkdir(dir, "made", 0755);
        fs.change(new NfsCall.Rename(dir, Bytes.of("moved"), made, Bytes.of("two\nlines")));
        fs.snapshot("b");

        assertThat(diff("a", "b"))
                .containsExactlyInAnyOrder(
                        "modified /dir",
                        "modified /dir/edited",
                        "removed /dir/removed",
                        "removed /dir/moved",
                        "added /dir/made",
                        "added /dir/made/two\\012lines",
                        "modified /dir/made/two\\012lines");
        assertThat(diff("b", "a")).contains("added /dir/removed", "removed /dir/made");
        assertThat(diff("a", "a")).isEmpty();
    }

    @Test
    void aLargeDiffComesInPagesThatTellEachChangeOnce() {
        fs.snapshot("a");
        IntStream.range(0, 1500).forEach(i -> fs.mkdir(fs.root, "d" + i, 0755));
        fs.snapshot("b");
        String cursor = fs.ask(requests -> requests.diff("a", "b", "")).next();

        assertThat(cursor).isNotEmpty();
        assertThat(diff("a", "b")).hasSize(1501).doesNotHaveDuplicates();
        for (int length = 1; length < cursor.length(); length += 3) {
            String damaged = cursor.substring(0, length) + "z";
            assertThatThrownBy(() -> fs.ask(requests -> requests.diff("a", "b", damaged)))
                    .hasCauseInstanceOf(Refusal.class);
        }
        fs.ask(requests -> requests.delete("b"));
        fs.snapshot("b");
        assertThatThrownBy(() -> fs.ask(requests -> requests.diff("a", "b", cursor)))
                .hasMessageContaining("replaced");
    }

    @Test
    void aRestoreKeepsWhatItReplacesAndTakesThePathsThatADiffPrints() {
        fs.write(fs.root, "two\nlines", "old");
        fs.snapshot("a");
        fs.write(fs.root, "two\nlines", "new");
        fs.restore("a", "/two\\012lines");
        fs.restore("a", "/");

        assertThat(fs.read(fs.at(fs.root, "two\nlines"))).isEqualTo("old");
        assertThat(fs.snapshots()).hasSize(3);
        assertThat(fs.read(fs.at(fs.root, ".snapshot/" + fs.snapshots().get(1) + "/two\nlines")))
                .isEqualTo("new");
    }

    @Test
    void theExportsFollowARestore() throws ExportsException {
        fs.server.volume().setExports(Exports.parse("/ *(rw,no_root_squash)\n/dir *(ro)\n"));
        fs.snapshot("a");
        fs.mkdir(fs.root, "dir", 0755);
        fs.snapshot("b");
        fs.change(new NfsCall.Rename(fs.root, Bytes.of("dir"), fs.root, Bytes.of("elsewhere")));
        fs.mkdir(fs.root, "dir", 0755);
        FileHandle replaced = fs.mounted("/dir");
        fs.restore("b", "/");

        assertThat(fs.client.call(new NfsCall.GetAttr(replaced)).status()).isEqualTo(NfsStatus.STALE);
        assertThat(fs.client
                        .call(new NfsCall.MkDir(fs.mounted("/dir"), Bytes.of("x"), SetAttributes.NONE))
                        .status())
                .isEqualTo(NfsStatus.ROFS);
    }

    @Test
    void eachMistakeGetsOneLineAndChangesNothing() {
        fs.snapshot("a");
        List<Function<SnapshotRequests, CompletableFuture<?>>> mistakes = List.of(
                requests -> requests.create("a"),
                requests -> requests.create("x/y"),
                requests -> requests.create("\033[2J\n"),
                requests -> requests.delete("\033[2J\n"),
                requests -> requests.diff("a", "b", ""),
                requests -> requests.restore("b", "/"),
                requests -> requests.restore("a", "/x/../y"),
                requests -> requests.restore("a", "/missing\033[2J"));

        assertThat(mistakes)
                .allSatisfy(mistake -> assertThatThrownBy(() -> fs.ask(requests -> mistake.apply(requests)))
                        .cause()
                        .isInstanceOf(Refusal.class)
                        .hasMessageMatching("[ -~]+"));
        assertThat(fs.snapshots()).containsExactly("a");
    }

    @Test
    void aSnapshotWaitsUntilTheLiveTreeIsWhole() {
        fs.server.volume().setLiveView(tx -> LiveView.Shown.NOT_READY);
        CompletableFuture<?> taken =
                new SnapshotRequests(fs.server.volume().term().orElseThrow()).create("a");
        fs.server.advance(Duration.ofSeconds(1));
        assertThat(taken).isNotDone();
        fs.server.volume().setLiveView(tx -> LiveView.Shown.READ_ONLY);
        fs.server.runUntil(taken::isDone);

        assertThat(fs.snapshots()).containsExactly("a");
    }

    @Test
    void aRequestFailsWhenItsTermEnds() {
        Term term = fs.server.volume().term().orElseThrow();
        CompletableFuture<?> waiting = new SnapshotRequests(term).create("a");
        fs.server.volume().leave();

        assertThat(List.of(waiting, new SnapshotRequests(term).list()))
                .allSatisfy(request -> assertThatThrownBy(() -> request.getNow(null))
                        .hasMessageContaining("stopped being the primary"));
    }

    private List<String> diff(String older, String newer) {
        List<String> lines = new ArrayList<>();
        SnapshotReports.Differences page = new SnapshotReports.Differences(List.of(), "");
        do {
            String cursor = page.next();
            page = fs.ask(requests -> requests.diff(older, newer, cursor));
            page.changes().forEach(change -> lines.add(change.change() + " " + change.path()));
        } while (!page.next().isEmpty());
        return lines;
    }
}
