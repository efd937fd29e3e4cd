package org.ftnfs.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.replication.Identity;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.volume.Label;
import org.ftnfs.server.volume.Surroundings;
import org.ftnfs.server.volume.Volume;

/** A single server with one connection, and no socket or thread. */
final class MemoryServer implements Volume.Listener {
    static final Label LABEL = new Label("default", new Identity(1, 2, Identity.Membership.SINGLE));

    private final Machine machine = new Machine();
    private final Answers answers = new Answers();
    private Volume volume;
    private int xid;

    MemoryServer() throws IOException {
        start();
    }

    private void start() throws IOException {
        volume = Volume.open(
                new Surroundings(machine.disk, machine, machine, machine::nanos, machine::nanos, machine.random),
                new Volume.Settings(LABEL, 1, Machine.TINY, 16, Exports.loopbackOnly(), null));
        volume.start(this);
        volume.handler().onOpen(answers);
        machine.runUntilIdle();
    }

    void restart() throws IOException {
        volume.stop(() -> {});
        machine.runUntilIdle();
        start();
    }

    FileHandle root() {
        ByteBuf reply = exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of("/")));
        return ((MountResult.Mounted) MountProcedure.MNT.decodeResult(reply)).handle();
    }

    NfsResult call(Credentials caller, NfsCall call) {
        return call.procedure().decodeResult(exchange(caller, call));
    }

    ByteBuf exchange(Credentials caller, Request request) {
        volume.handler().onCall(answers, RpcCall.of(++xid, caller, request));
        machine.runUntilIdle();
        assertThat(answers.refusals).as("refusals of %s", request).isEmpty();
        assertThat(answers.replies).as("replies to %s", request).hasSize(1);
        return Unpooled.wrappedBuffer(answers.replies.remove(0));
    }

    @Override
    public void onProgress() {}

    @Override
    public void onStepDown() {}
}
