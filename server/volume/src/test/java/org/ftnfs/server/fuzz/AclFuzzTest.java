package org.ftnfs.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs.AclText;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class AclFuzzTest {
    static Stream<byte[]> calls() {
        List<AclEntry> acl = AclText.parse("u::7 u:7:6 g::5 g:8:1 m::7 o::0");
        AclCall call = new AclCall.SetAcl(FileHandle.wrap(new byte[0]), AclLists.of(acl, acl));
        return Seeds.ofBytes(List.of(call.toByteArray()));
    }

    @MethodSource("calls")
    @FuzzTest
    void aSetaclIsRefusedOrLeavesAclsThatCanBeSetAgain(byte[] input) throws IOException {
        AclLists lists;
        try {
            lists = ((AclCall.SetAcl) AclCall.decode(AclCall.SETACL, Unpooled.wrappedBuffer(input))).lists();
        } catch (XdrException malformed) {
            return;
        }
        MemoryClient client = new MemoryServer().connect(700);
        FileHandle root = client.mount();
        AclCall get = new AclCall.GetAcl(root, AclLists.ALL);
        AclLists before = call(client, get).lists();

        NfsStatus status = call(client, new AclCall.SetAcl(root, lists)).status();

        AclLists after = call(client, get).lists();
        assertThat(status == NfsStatus.OK || (status == NfsStatus.INVAL && after.equals(before)))
                .as("%s, and then %s", status, after)
                .isTrue();
        assertThat(call(client, new AclCall.SetAcl(root, after)).status()).isEqualTo(NfsStatus.OK);
        assertThat(call(client, get).lists()).isEqualTo(after);
    }

    private static AclResult call(MemoryClient client, AclCall call) {
        return call.decodeResult(client.exchange(Credentials.ROOT, call));
    }
}
