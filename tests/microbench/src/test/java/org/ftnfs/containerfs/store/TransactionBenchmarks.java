package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.FsException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The transaction of an 8 KiB overwrite: the primary encodes it, and both nodes decode and apply it. */
@State(Scope.Thread)
public class TransactionBenchmarks {
    private final ByteBuf[] encoded = new ByteBuf[WarmStore.FILES];

    @Setup
    public void prepare(WarmStore warm) throws CacheMiss, FsException, DamagedPage {
        for (int i = 0; i < encoded.length; i++) {
            encoded[i] = warm.encodeWrite();
        }
    }

    @Benchmark
    public boolean encodeWrite8k(WarmStore warm) throws CacheMiss, FsException, DamagedPage {
        return warm.encodeWrite().release();
    }

    @Benchmark
    public void applyWrite8k(WarmStore warm) {
        warm.apply(encoded[warm.next()]);
    }
}
