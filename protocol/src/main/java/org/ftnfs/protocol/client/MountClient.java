package org.ftnfs.protocol.client;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** Finds a server's ports, and makes MOUNT calls. */
public final class MountClient {
    private MountClient() {}

    /** Returns the URL with both ports filled in. The host's portmapper is asked for those that it lacks. */
    public static NfsUrl resolvePorts(NfsUrl url, Duration timeout) throws IOException {
        int nfsPort = url.nfsPort() != 0 ? url.nfsPort() : getPort(url, NfsProcedure.PROGRAM, timeout);
        int mountPort = url.mountPort() != 0 ? url.mountPort() : getPort(url, MountProcedure.PROGRAM, timeout);
        return new NfsUrl(url.host(), url.path(), nfsPort, mountPort, url.version());
    }

    /** Makes one call as root, on a connection of its own. */
    public static MountResult call(NfsUrl url, MountCall call, Duration timeout) throws IOException {
        try (BlockingRpc rpc =
                new BlockingRpc(address(url, resolvePorts(url, timeout).mountPort()), timeout)) {
            return rpc.call(rpc.nextXid(), Credentials.ROOT, call, call.procedure()::decodeResult);
        }
    }

    /** Mounts the URL's path, and returns its handle. */
    public static FileHandle mount(NfsUrl url, Duration timeout) throws IOException {
        MountResult result = call(url, new MountCall(MountProcedure.MNT, Bytes.of(url.path())), timeout);
        if (result instanceof MountResult.Failure failure) {
            throw new NfsException("mounting " + url.path(), failure.status());
        }
        return ((MountResult.Mounted) result).handle();
    }

    static InetSocketAddress address(NfsUrl url, int port) throws UnknownHostException {
        return new InetSocketAddress(InetAddress.getByName(url.host()), port);
    }

    private static int getPort(NfsUrl url, int program, Duration timeout) throws IOException {
        String remedy = "; add ?nfsport=N&mountport=N to the URL";
        int port;
        try {
            port = Portmap.getPort(
                    InetAddress.getByName(url.host()), program, NfsProcedure.VERSION, Portmap.TCP, timeout);
        } catch (IOException e) {
            throw new IOException(
                    "cannot ask the portmapper of " + url.host() + " (" + e.getMessage() + ")" + remedy, e);
        }
        if (port == 0) {
            throw new IOException("the portmapper of " + url.host() + " does not list program " + program + remedy);
        }
        return port;
    }
}
