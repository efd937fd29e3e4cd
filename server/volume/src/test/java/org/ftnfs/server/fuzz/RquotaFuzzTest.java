package org.ftnfs.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class RquotaFuzzTest {
    static Stream<byte[]> queries() {
        ByteBuf query = Unpooled.buffer();
        new QuotaQuery(QuotaQuery.EXTENDED_VERSION, Bytes.of("/a/../b"), QuotaQuery.GROUP, 7).encode(query);
        return Seeds.ofBytes(List.of(ByteBufUtil.getBytes(query)));
    }

    @MethodSource("queries")
    @FuzzTest
    void aQueryIsMalformedOrFindsNoQuota(byte[] input) throws IOException {
        QuotaQuery query;
        try {
            query = QuotaQuery.decode(1 + input.length / 4 % 2, Unpooled.wrappedBuffer(input));
        } catch (XdrException malformed) {
            return;
        }
        ByteBuf reply = new MemoryServer().connect(700).exchange(Credentials.ROOT, query);
        assertThat(ByteBufUtil.getBytes(reply)).containsExactly(0, 0, 0, 2);
    }
}
