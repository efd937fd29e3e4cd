package org.ftnfs.system.exports;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetAddress;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wire;

/** A client at one address. Each method tells in a few words what a server answered, so that two can be compared. */
record Visitor(InetAddress source, Service mountService, Service nfsService) {
    /** Each directory holds a symbolic link of this name, whose target is the path that it was made under. */
    static final String LABEL = "label";

    private static final AtomicInteger XIDS = new AtomicInteger();
    private static final int VERSION_1_HANDLE_BYTES = 32;

    FileHandle handleOf(String path) throws IOException {
        return ((MountResult.Mounted)
                        MountProcedure.MNT.decodeResult(mountCall(3, 1, path).result()))
                .handle();
    }

    /** The directory that a mount reaches and the rights there, or the reason for the refusal. */
    String mount(String path) throws IOException {
        RpcReply reply = mountCall(3, MountProcedure.MNT.number(), path);
        if (reply.error() != null) {
            return reply.error().kind().name();
        }
        MountResult result = MountProcedure.MNT.decodeResult(reply.result());
        return result instanceof MountResult.Mounted mounted
                ? use(mounted.handle())
                : ((MountResult.Failure) result).status().name();
    }

    String use(FileHandle directory) throws IOException {
        RpcReply first = exchange(nfsService, new NfsCall.GetAttr(directory));
        if (first.error() != null) {
            return first.error().kind().name();
        }
        NfsStatus status = NfsStatus.decode(first.result());
        return status == NfsStatus.OK ? labelOf(directory) + " " + rightsIn(directory) : status.name();
    }

    FileHandle lookup(FileHandle directory, String name) throws IOException {
        return ((NfsResult.Lookup) nfs(new NfsCall.Lookup(directory, Bytes.of(name)))).handle();
    }

    /** A MOUNT call of any version, with its result in words. The path is null for a call that takes none. */
    String call(int version, int procedure, String path) throws IOException {
        RpcReply reply = mountCall(version, procedure, path);
        if (reply.error() != null) {
            return reply.error().kind().name();
        }
        ByteBuf in = reply.result();
        return switch (procedure) {
            case 1 -> {
                int status = in.readInt();
                boolean fixed = version < 3 && in.readableBytes() == VERSION_1_HANDLE_BYTES;
                yield "status " + status + (fixed ? " and a handle of 32 bytes" : "");
            }
            case 2 -> mountsIn(in);
            case 5, 6 -> exportsIn(in);
            default -> in.readableBytes() + " bytes";
        };
    }

    private static String mountsIn(ByteBuf in) {
        return ((MountResult.Mounts) MountProcedure.DUMP.decodeResult(in))
                .mounts().stream()
                        .filter(mount -> mount.path().length() > 1)
                        .map(mount -> mount.host() + ":" + mount.path())
                        .sorted()
                        .toList()
                        .toString();
    }

    /** The root is left out, since only ftnfs needs it, for the test's own changes. */
    private static String exportsIn(ByteBuf in) {
        return ((MountResult.Exports) MountProcedure.EXPORT.decodeResult(in))
                .exports().stream()
                        .filter(export -> export.path().length() > 1)
                        .map(export -> export.path() + " "
                                + export.groups().stream()
                                        .map(Bytes::toString)
                                        .sorted()
                                        .toList())
                        .sorted()
                        .toList()
                        .toString();
    }

    private String labelOf(FileHandle directory) throws IOException {
        return nfs(new NfsCall.Lookup(directory, Bytes.of(LABEL))) instanceof NfsResult.Lookup found
                ? ((NfsResult.ReadLink) nfs(new NfsCall.ReadLink(found.handle())))
                        .target()
                        .toString()
                : "unlabelled";
    }

    private String rightsIn(FileHandle directory) throws IOException {
        Bytes name = Bytes.of("trial");
        NfsStatus status = nfs(new NfsCall.Create(directory, name, CreateMode.GUARDED, SetAttributes.NONE, 0))
                .status();
        if (status != NfsStatus.OK) {
            return status.name();
        }
        int owner = ((NfsResult.GetAttr) nfs(new NfsCall.GetAttr(lookup(directory, "trial"))))
                .attributes()
                .uid();
        nfs(new NfsCall.Remove(directory, name));
        return "written as " + owner;
    }

    private NfsResult nfs(NfsCall call) throws IOException {
        return call.procedure().decodeResult(exchange(nfsService, call).result());
    }

    private RpcReply mountCall(int version, int procedure, String path) throws IOException {
        return exchange(mountService, Request.raw(MountProcedure.PROGRAM, version, procedure, out -> {
            if (path != null) {
                Xdr.writeBytes(out, Bytes.of(path));
            }
        }));
    }

    private RpcReply exchange(Service service, Request request) throws IOException {
        try (Wire wire = new Wire(service, source)) {
            return wire.exchange(XIDS.incrementAndGet(), request);
        }
    }
}
