package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.migrate.TreeDifference;
import org.ftnfs.tee.migrate.Verification;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class VerificationTest {
    private final FakeServer source = new FakeServer(1);
    private final FakeServer target = new FakeServer(2);

    @AfterEach
    void stop() {
        source.close();
        target.close();
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 1000})
    void namesEachDifferenceAndChangesNothing(int maxHeldNames) throws IOException {
        fill(source, 0);
        fill(target, 1);

        Verification.Result result = verify(target, maxHeldNames);
        assertThat(result.equal()).isFalse();
        assertThat(result.differences())
                .extracting(each -> each.kind().equals("links") ? "links" : each.path() + " " + each.kind())
                .containsExactlyInAnyOrder(
                        "/data data",
                        "/size size",
                        "/mode mode",
                        "/owner owner",
                        "/mtime mtime",
                        "/symlink symlink",
                        "/device device",
                        "/type type",
                        "/only\\0120 missing",
                        "/only\\0121 extra",
                        "links");
        assertThat(source.calls).noneMatch(call -> call.procedure().isChange());
        assertThat(target.calls).noneMatch(call -> call.procedure().isChange());
    }

    @Test
    void equalTreesAreEqualOnlyIfAllOfThemWasRead() throws IOException {
        fill(source, 0);
        fill(target, 0);
        assertThat(verify(target, 1000).toText()).contains("The trees are equal", "does not offer NFSACL");
        assertThatThrownBy(() -> verify(source, 1000)).hasMessageContaining("the same export");

        source.fault =
                (call, result) -> call instanceof NfsCall.Read ? NfsProcedure.READ.failure(NfsStatus.ACCES) : result;
        Verification.Result refused = verify(target, 1000);
        assertThat(refused.equal()).isFalse();
        assertThat(refused.toText()).contains("/data: error: READ failed", "no_root_squash");
    }

    @Test
    void namesTheExportsThatAWalkDoesNotEnter() throws IOException {
        try (NfsClient nfs = NfsClient.mount(source.url())) {
            FileHandle plain = nfs.mkdir(nfs.root(), "plain");
            nfs.mkdir(plain, "covered");
            nfs.create(nfs.mkdir(nfs.root(), "refused"), "file");
            source.otherExports.putAll(Map.of(
                    "/plain", Optional.of(plain),
                    "/plain/covered", Optional.of(nfs.root()),
                    "/plain/covered/deeper", Optional.of(nfs.root()),
                    "/refused", Optional.empty()));
        }

        assertThat(verify(target, 1000).differences())
                .filteredOn(each -> each.kind().equals("child-exports"))
                .extracting(TreeDifference::path)
                .containsExactlyInAnyOrder("/plain/covered", "/plain/covered/deeper", "/refused");
        assertThat(Verification.run(source.url(), target.url(), EnumSet.of(Aspect.ACLS), Rig.PATIENCE)
                        .differences())
                .noneMatch(each -> each.kind().equals("child-exports"));
    }

    @Test
    void aNameThatIsListedButNotFoundIsADifference() throws IOException {
        List<DirectoryEntry> listed = List.of(new DirectoryEntry(9, Bytes.of("elusive"), 1, null, null));
        source.fault = (call, result) -> result instanceof NfsResult.ReadDirPlus page
                ? new NfsResult.ReadDirPlus(page.attributes(), 0, listed, true)
                : result;

        assertThat(verify(target, 1000).toText()).contains("/elusive: error: the source lists this name");
    }

    private Verification.Result verify(FakeServer other, int maxHeldNames) throws IOException {
        return Verification.run(source.url(), other.url(), EnumSet.allOf(Aspect.class), Rig.PATIENCE, maxHeldNames);
    }

    /** Each object differs between the two variants in one way. */
    private static void fill(FakeServer server, int variant) throws IOException {
        try (NfsClient nfs = NfsClient.mount(server.url())) {
            FileHandle root = nfs.root();
            nfs.write(nfs.create(root, "data"), (1 << 20) + 5, new byte[] {(byte) variant});
            nfs.write(nfs.create(root, "size"), variant, new byte[1]);
            nfs.create(root, "mode", 0644 | (variant << 11));
            nfs.setAttr(nfs.create(root, "owner"), SetAttributes.NONE.withGid(variant));
            FileHandle dated = nfs.create(root, "mtime");
            nfs.symlink(root, "symlink", "to" + variant);
            nfs.make(new NfsCall.MkNod(root, Bytes.of("device"), FileType.BLOCK, SetAttributes.NONE, variant, 0));
            nfs.create(root, "only\n" + variant);
            FileHandle first = nfs.create(root, "first");
            if (variant == 0) {
                nfs.mkdir(root, "type");
                nfs.link(first, root, "second");
            } else {
                nfs.create(root, "type");
                nfs.create(root, "second");
            }
            for (DirectoryEntry entry : nfs.list(root)) {
                nfs.setAttr(entry.handle(), mtime(0));
            }
            nfs.setAttr(root, mtime(0));
            nfs.setAttr(dated, mtime(variant));
        }
        server.calls.clear();
    }

    private static SetAttributes mtime(int nanos) {
        return SetAttributes.NONE.withTimes(SetTime.DONT_CHANGE, SetTime.to(new NfsTime(1000, nanos)));
    }
}
