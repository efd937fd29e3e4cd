package org.ftnfs.protocol.nfsacl;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.Unpooled;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.XdrException;
import org.junit.jupiter.api.Test;

class AclCallTest {
    private final AclCall call = new AclCall.GetAcl(FileHandle.wrap(new byte[8]), 0);

    @Test
    void onlyAFailureMayEndAfterItsStatus() {
        assertThat(call.decodeResult(Unpooled.copyInt(NfsStatus.STALE.code())))
                .isEqualTo(new AclResult(NfsStatus.STALE, null, null));
        assertThatThrownBy(() -> call.decodeResult(Unpooled.copyInt(NfsStatus.OK.code())))
                .isInstanceOf(XdrException.class);
    }
}
