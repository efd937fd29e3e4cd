package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.MemoryDisk;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** A checkpoint's work for one small file, short of the disk: its checksum, its place in a container, its extent. */
@State(Scope.Thread)
public class PackingBenchmarks {
    private static final int FILES = 1000;
    private static final int FILE_BYTES = 3000;

    private static final Disk.Output NOWHERE = new Disk.Output() {
        @Override
        public void write(long offset, ByteBuffer... buffers) {}

        @Override
        public void sync() {}

        @Override
        public void close() {}
    };

    private final ByteBuffer pages = ByteBuffer.allocateDirect(FILES * FILE_BYTES);
    private final Disk empty = new MemoryDisk(new Random(1));
    private final Disk discarding = (Disk) Proxy.newProxyInstance(
            Disk.class.getClassLoader(),
            new Class<?>[] {Disk.class},
            (proxy, method, arguments) ->
                    method.getName().equals("create") ? NOWHERE : method.invoke(empty, arguments));

    @Benchmark
    @OperationsPerInvocation(FILES)
    public IndexBatch smallFile() throws IOException {
        IndexBatch batch = new IndexBatch();
        Packer packer = new Packer(new Segments(discarding, 256), batch, Packer.Listener.NONE);
        Extent[] extents = new Extent[FILES];
        for (int i = 0; i < FILES; i++) {
            ByteBuffer bytes = pages.slice(i * FILE_BYTES, FILE_BYTES);
            extents[i] = new Extent();
            packer.add(
                    new ObjectId(i, 0),
                    extents[i],
                    List.of(new Packer.Piece(0, bytes, Extent.checksumOf(bytes), new Position(0, 0))));
        }
        packer.finish();
        for (int i = 0; i < FILES; i++) {
            batch.put(IndexKeys.extent(new ObjectId(i, 0)), extents[i].encode());
        }
        return batch;
    }
}
