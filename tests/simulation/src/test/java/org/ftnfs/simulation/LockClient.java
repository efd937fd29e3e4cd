package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.ShareCall;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;

/** One process on a named host, locking one file. */
final class LockClient {
    int version = NlmProcedure.VERSION;
    int boot = 1;

    private final Scenario scenario;
    private final SimulatedMount mount;
    private final FileHandle file;
    private final Bytes host;
    private final int svid;

    LockClient(Scenario scenario, int file, String host, int svid) {
        this.scenario = scenario;
        this.file = scenario.clients.codec.handleOf(file);
        this.host = Bytes.of(host);
        this.svid = svid;
        mount = scenario.clients.add().mount;
    }

    NlmStatus tryLock(boolean exclusive, long offset, long length) {
        return send(request(NlmProcedure.LOCK, false, exclusive, offset, length))
                .status();
    }

    NlmStatus lock(long offset, long length) {
        return send(request(NlmProcedure.LOCK, true, true, offset, length)).status();
    }

    NlmStatus reclaim(long offset, long length) {
        return send(new LockCall(
                        NlmProcedure.LOCK, version, Bytes.EMPTY, false, true, range(offset, length), true, boot))
                .status();
    }

    NlmStatus unlock(long offset, long length) {
        return send(request(NlmProcedure.UNLOCK, false, false, offset, length)).status();
    }

    NlmStatus cancel(long offset, long length) {
        return send(request(NlmProcedure.CANCEL, true, true, offset, length)).status();
    }

    NlmResult.Holder holderOf(long offset, long length) {
        return send(request(NlmProcedure.TEST, false, true, offset, length)).holder();
    }

    NlmStatus share(NlmProcedure procedure, int deny, int access) {
        ShareCall call =
                new ShareCall(procedure, version, Bytes.EMPTY, host, file, Bytes.of("" + svid), deny, access, false);
        return NlmResult.decode(procedure, version, exchange(call)).status();
    }

    LockCall request(NlmProcedure procedure, boolean block, boolean exclusive, long offset, long length) {
        return new LockCall(
                procedure, version, Bytes.of("cookie"), block, exclusive, range(offset, length), false, boot);
    }

    ByteBuf exchange(Request request) {
        List<ByteBuf> replies = new ArrayList<>();
        mount.callRaw(request, replies::add);
        scenario.await(() -> !replies.isEmpty());
        return replies.get(0);
    }

    private NlmLock range(long offset, long length) {
        return new NlmLock(host, file, Bytes.of(svid + "@" + host), svid, offset, length);
    }

    private NlmResult send(LockCall call) {
        NlmResult result = NlmResult.decode(call.procedure(), version, exchange(call));
        assertThat(result.cookie()).isEqualTo(call.cookie());
        return result;
    }
}
