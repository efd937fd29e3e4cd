package org.ftnfs.microbench;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The server's side of XDR, with the RPC headers. */
@State(Scope.Thread)
public class XdrBenchmarks {
    private final ByteBuf writeCall = ByteBufAllocator.DEFAULT.directBuffer();
    private final ByteBuf out = ByteBufAllocator.DEFAULT.directBuffer();
    private NfsResult lookupReply;

    @Setup
    public void prepare() {
        FileHandle handle = FileHandle.wrap(new byte[32]);
        NfsCall write = new NfsCall.Write(handle, 0, 8192, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[8192]));
        RpcCall.encodeHeader(writeCall, 1, Credentials.sys(1000, 1000, 4, 24), write);
        write.encode(writeCall);
        NfsTime time = new NfsTime(1_700_000_000, 1);
        Attributes attributes =
                new Attributes(FileType.REGULAR, 0644, 1, 0, 0, 8192, 8192, 0, 0, 1, 2, time, time, time);
        lookupReply = new NfsResult.Lookup(handle, attributes, attributes);
    }

    @Benchmark
    public NfsCall decodeWrite8k() throws RpcException {
        return NfsProcedure.WRITE.decodeCall(
                RpcCall.decode(writeCall.readerIndex(0)).arguments());
    }

    @Benchmark
    public ByteBuf encodeLookupReply() {
        RpcReply.encodeSuccessHeader(out.clear(), 1);
        lookupReply.encode(out);
        return out;
    }
}
