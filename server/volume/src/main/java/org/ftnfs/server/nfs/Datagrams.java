package org.ftnfs.server.nfs;

import static org.ftnfs.protocol.rpc.UdpServer.MAX_TRANSFER_BYTES;

import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;

/** Keeps the transfers of a UDP client within one datagram. */
final class Datagrams {
    private Datagrams() {}

    static NfsCall.OnHandle shorten(NfsCall.OnHandle call) {
        if (call instanceof NfsCall.Read read) {
            return new NfsCall.Read(read.handle(), read.offset(), fit(read.count()));
        }
        if (call instanceof NfsCall.ReadDir list) {
            return new NfsCall.ReadDir(list.handle(), list.cookie(), list.cookieVerifier(), fit(list.count()));
        }
        if (call instanceof NfsCall.ReadDirPlus list) {
            return new NfsCall.ReadDirPlus(
                    list.handle(), list.cookie(), list.cookieVerifier(), list.dirCount(), fit(list.maxCount()));
        }
        return call;
    }

    static NfsResult withLimits(NfsResult result) {
        if (!(result instanceof NfsResult.FsInfo info)) {
            return result;
        }
        return new NfsResult.FsInfo(
                info.attributes(),
                fit(info.readMax()),
                fit(info.readPreferred()),
                info.readMultiple(),
                fit(info.writeMax()),
                fit(info.writePreferred()),
                info.writeMultiple(),
                fit(info.readDirPreferred()),
                info.maxFileSize(),
                info.timeDelta(),
                info.properties());
    }

    private static int fit(int count) {
        return (int) Math.min(Integer.toUnsignedLong(count), MAX_TRANSFER_BYTES);
    }
}
