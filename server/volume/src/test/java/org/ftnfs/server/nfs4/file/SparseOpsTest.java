package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataOp.Seek;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Status4;
import org.junit.jupiter.api.Test;

class SparseOpsTest extends FilesFixture {
    private static final int FAR = 100 * PAGE;

    @Test
    void aSeekFindsDataThatIsOnlyInTheCacheAndTakesTheEndForAHole() throws IOException {
        Op file = file("f", noise(PAGE));
        var inSameCall = client.ok(file, write(FAR, noise(10)), new Seek(ANY, PAGE, Seek.DATA));
        assertThat(inSameCall.last(DataResult.Seek.class)).isEqualTo(new DataResult.Seek(false, FAR));
        for (int round = 0; round < 2; round++) {
            assertThat(seek(file, 5, Seek.HOLE)).isEqualTo(new DataResult.Seek(false, PAGE));
            assertThat(seek(file, PAGE, Seek.DATA)).isEqualTo(new DataResult.Seek(false, FAR));
            assertThat(seek(file, FAR, Seek.HOLE)).isEqualTo(new DataResult.Seek(true, FAR + 10));
            server.restart();
            client.reconnect(server);
        }
        assertThat(client.status(file, new Seek(ANY, FAR + 10, Seek.HOLE))).isEqualTo(Status4.NXIO);
        assertThat(client.status(file, new Seek(ANY, 0, 2))).isEqualTo(Status4.UNION_NOTSUPP);
        client.ok(file, new DataOp.Allocate(ANY, 0, 2 * FAR));
        assertThat(seek(file, FAR + PAGE, Seek.DATA)).isEqualTo(new DataResult.Seek(true, 2 * FAR));
    }

    @Test
    void readPlusSendsLongHolesAsHolesAndShortOnesAsZeros() {
        Op file = file("f", new byte[0]);
        client.ok(file, write(FAR, noise(10)), new DataOp.Allocate(ANY, 0, 2 * FAR));
        assertThat(readPlus(file, 7, 1 << 20)).isEqualTo(hole(false, 7, FAR - 7));
        assertThat(readPlus(file, 7, 9)).isEqualTo(hole(false, 7, 9));
        assertThat(readPlus(file, FAR + PAGE, -1)).isEqualTo(hole(true, FAR + PAGE, FAR - PAGE));
        assertThat(readPlus(file, FAR - 3, 13).segments())
                .containsExactly(new DataResult.Segment(FAR - 3, 13, Unpooled.wrappedBuffer(new byte[3], noise(10))));
        assertThat(readPlus(file, 2 * FAR, 1)).isEqualTo(new DataResult.ReadPlus(true, List.of()));
        assertThat(readPlus(file, -1, 1)).isEqualTo(new DataResult.ReadPlus(true, List.of()));
    }

    @Test
    void aPunchKeepsTheSizeAndFreesWholePages() {
        byte[] expected = noise(5 * PAGE);
        Op file = file("f", expected);
        client.ok(file, new DataOp.Deallocate(ANY, 100, 3 * PAGE), new DataOp.Deallocate(ANY, FAR, PAGE));
        Arrays.fill(expected, 100, 100 + 3 * PAGE, (byte) 0);
        assertThat(content(file)).isEqualTo(expected);
        assertThat(number(file, Attribute.SPACE_USED)).isEqualTo(3 * PAGE);
    }

    @Test
    void anAllocationBeyondTheDiskFailsAndChangesNothing() {
        Op file = file("f", noise(5));
        assertThat(client.status(file, new DataOp.Allocate(ANY, 0, 1L << 60))).isEqualTo(Status4.NOSPC);
        assertThat(client.status(file, new DataOp.Allocate(ANY, Long.MAX_VALUE, 2)))
                .isEqualTo(Status4.FBIG);
        assertThat(client.status(ROOT, new DataOp.Allocate(ANY, 0, 1))).isEqualTo(Status4.WRONG_TYPE);
        assertThat(content(file)).isEqualTo(noise(5));
    }

    @Test
    void aCopyIsSynchronousAndShortAndACountOfZeroMeansTheEnd() {
        int transfer = (int) number(ROOT, Attribute.MAXWRITE);
        Op source = file("source", noise(transfer + 1));
        Op target = file("target", noise(transfer + 3 * PAGE));
        long size = (long) transfer + FAR + 10;
        client.ok(source, write(size - 10, noise(10)));
        int calls = 0;
        for (long done = 0; done < size; calls++) {
            var copied = client.ok(source, SAVEFH, target, copy(done, 0)).last(DataResult.Copy.class);
            assertThat(copied.committed()).isEqualTo(Stability.FILE_SYNC);
            assertThat(copied.count()).isPositive();
            done += copied.count();
        }
        assertThat(calls)
                .as("two of data, one for the hole, and one for the end")
                .isEqualTo(4);
        assertThat(content(target)).isEqualTo(content(source));
        assertThat(number(target, Attribute.SPACE_USED))
                .as("holes stay holes")
                .isEqualTo(number(source, Attribute.SPACE_USED));
        assertThat(client.status(source, SAVEFH, target, copy(1, size))).isEqualTo(Status4.INVAL);
        assertThat(client.status(source, SAVEFH, copy(0, 1))).isEqualTo(Status4.INVAL);
        assertThat(client.status(source, SAVEFH, target, new DataOp.Copy(ANY, ANY, 0, 0, 1, true, true, true)))
                .isEqualTo(Status4.NOTSUPP);
    }

    @Test
    void aCloneAndItsSourceChangeApart() {
        Op source = file("source", noise(3 * PAGE + 1));
        Op target = file("target", new byte[0]);
        client.ok(source, SAVEFH, target, new DataOp.Clone(ANY, ANY, 0, 0, 0), source, write(0, new byte[PAGE]));
        assertThat(content(target)).isEqualTo(noise(3 * PAGE + 1));
        client.ok(source, SAVEFH, target, new DataOp.Clone(ANY, ANY, 0, 0, PAGE));
        assertThat(content(target)).isEqualTo(content(source)).startsWith(new byte[PAGE]);
        assertThat(client.status(source, SAVEFH, target, new DataOp.Clone(ANY, ANY, 1, 0, PAGE)))
                .isEqualTo(Status4.INVAL);
    }

    @Test
    void eachOperationNeedsItsRightsToBothFiles() {
        Op secret = reach(file("secret", noise(PAGE)), chmod(0600), new DataOp.Allocate(ANY, 0, FAR));
        Op readable = reach(file("readable", noise(PAGE)), chmod(0644));
        Op writable = reach(file("writable", new byte[0]), chmod(0666));
        client.user = ANN;
        for (Op op : List.of(copy(0, 0), new DataOp.Clone(ANY, ANY, 0, 0, 0))) {
            assertThat(client.status(secret, SAVEFH, writable, op)).isEqualTo(Status4.ACCESS);
            assertThat(client.status(writable, SAVEFH, readable, op)).isEqualTo(Status4.ACCESS);
            client.ok(readable, SAVEFH, writable, op);
        }
        assertThat(client.status(secret, SAVEFH, writable, copy(PAGE, 0)))
                .as("a hole")
                .isEqualTo(Status4.ACCESS);
        assertThat(client.status(secret, new Seek(ANY, 0, Seek.DATA))).isEqualTo(Status4.ACCESS);
        assertThat(client.status(secret, new DataOp.ReadPlus(ANY, 0, 1))).isEqualTo(Status4.ACCESS);
        assertThat(client.status(readable, new DataOp.Allocate(ANY, 0, 1))).isEqualTo(Status4.ACCESS);
        assertThat(client.status(readable, new DataOp.Deallocate(ANY, 0, 1))).isEqualTo(Status4.ACCESS);
    }

    private static Op copy(long offset, long length) {
        return new DataOp.Copy(ANY, ANY, offset, offset, length, false, false, false);
    }

    private static DataResult.ReadPlus hole(boolean atEnd, long offset, long length) {
        return new DataResult.ReadPlus(atEnd, List.of(new DataResult.Segment(offset, length, null)));
    }

    private DataResult.Seek seek(Op file, long offset, int what) {
        return client.ok(file, new Seek(ANY, offset, what)).last(DataResult.Seek.class);
    }

    private DataResult.ReadPlus readPlus(Op file, long offset, int count) {
        return client.ok(file, new DataOp.ReadPlus(ANY, offset, count)).last(DataResult.ReadPlus.class);
    }
}
