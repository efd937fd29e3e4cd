package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.nfs4.Client4.Opened;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** COMPOUNDs with several changes, which the protocol allows although Linux sends none. */
class CompoundsTest extends FilesFixture {
    private static final Bytes NAME = Bytes.of("f");

    static List<Op> uses() {
        return List.of(
                new XattrOp.GetXattr(NAME),
                new XattrOp.ListXattrs(0, 100),
                new XattrOp.RemoveXattr(NAME),
                getattr(Attribute.SIZE, Attribute.SPACE_AVAIL),
                new DataOp.ReadPlus(ANY, 0, 100),
                new DataOp.Commit(0, 0),
                GETFH);
    }

    @ParameterizedTest
    @MethodSource("uses")
    void aSavedHandleIsStaleOnceItsFileIsRemoved(Op use) {
        Opened file = withXattr("f", 1);
        client.ok(file.put(), close(file));

        assertThat(client.status(file.put(), SAVEFH, ROOT, new NameOp.Remove(NAME), new HandleOp.RestoreFh(), use))
                .isEqualTo(Status4.STALE);
        assertThat(names(ROOT)).isEmpty();
    }

    @ParameterizedTest
    @MethodSource("uses")
    void theCurrentHandleIsStaleOnceItsOrphanIsClosed(Op use) {
        Opened file = withXattr("f", 1);
        client.ok(ROOT, new NameOp.Remove(NAME));

        assertThat(client.status(file.put(), close(file), use)).isEqualTo(Status4.STALE);
    }

    @Test
    void oneCallCannotFreeOrphansWithLargeAttributesWithoutEnd() {
        Opened first = withXattr("f", 63_000);
        Opened second = withXattr("g", 63_000);
        client.ok(ROOT, new NameOp.Remove(NAME));
        client.ok(ROOT, new NameOp.Remove(Bytes.of("g")));

        assertThat(client.status(first.put(), close(first), second.put(), close(second)))
                .isEqualTo(Status4.TOO_MANY_OPS);
        assertThat(client.status(first.put())).isEqualTo(Status4.STALE);
        client.ok(second.put(), close(second));
    }

    @Test
    void smallWritesCountAsThePagesThatTheyChange() {
        int writes = 14;
        Op file = file("f", new byte[0]);
        List<Op> ops = new ArrayList<>(List.of(file));
        for (int i = 0; i < writes; i++) {
            ops.add(write((2L * i + 1) * PAGE - 1, noise(2)));
        }
        int transferPages = (int) number(file, Attribute.MAXWRITE) / PAGE;

        List<Integer> counts = client.ok(ops.toArray(Op[]::new)).replies().stream()
                .skip(2)
                .map(reply -> ((DataResult.Write) reply.result()).count())
                .toList();

        assertThat(counts.subList(0, transferPages / 2)).containsOnly(2);
        assertThat(counts.subList(transferPages / 2, writes)).containsOnly(1);
    }

    @Test
    void aLoneWriteTakesAWholeTransferAtAnyOffset() {
        Op file = file("f", new byte[0]);
        int transfer = (int) number(file, Attribute.MAXWRITE);

        assertThat(client.ok(file, write(1, noise(transfer)))
                        .last(DataResult.Write.class)
                        .count())
                .isEqualTo(transfer);
    }

    private Opened withXattr(String name, int bytes) {
        Opened file = client.open(name);
        client.ok(file.put(), new XattrOp.SetXattr(XattrOp.Mode.EITHER, NAME, Bytes.wrap(noise(bytes))));
        return file;
    }

    private static Op close(Opened file) {
        return new StateOp.Close(file.stateid());
    }
}
