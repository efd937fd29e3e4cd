package org.ftnfs.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.EnumSet;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Aspect;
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
