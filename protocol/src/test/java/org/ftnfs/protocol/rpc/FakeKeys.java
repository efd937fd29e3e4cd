package org.ftnfs.protocol.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import org.ftnfs.testsupport.GssCaller;
import org.ietf.jgss.GSSException;

/** Both halves of a context of a toy mechanism, whose first token is the principal's name. */
record FakeKeys(String principal) implements GssMechanism.Context, GssCaller.Keys {
    static GssMechanism.Context accept(byte[] token) throws GSSException {
        String name = new String(token, UTF_8);
        if (!name.endsWith("@TEST")) {
            throw new GSSException(GSSException.DEFECTIVE_TOKEN);
        }
        return new FakeKeys(name);
    }

    byte[] token() {
        return principal.getBytes(UTF_8);
    }

    @Override
    public byte[] replyToken() {
        return sign(token());
    }

    @Override
    public void complete(byte[] token) throws GSSException {
        verify(token(), token);
    }

    @Override
    public byte[] sign(byte[] message) {
        return Unpooled.copyInt(Arrays.hashCode(message) ^ principal.hashCode()).array();
    }

    @Override
    public void verify(byte[] message, byte[] signature) throws GSSException {
        if (!Arrays.equals(sign(message), signature)) {
            throw new GSSException(GSSException.BAD_MIC);
        }
    }

    @Override
    public byte[] encrypt(byte[] message) {
        return inverted(ByteBufUtil.getBytes(Unpooled.wrappedBuffer(sign(message), message)));
    }

    @Override
    public byte[] decrypt(byte[] token) throws GSSException {
        byte[] plain = inverted(token);
        byte[] message = Arrays.copyOfRange(plain, Math.min(Integer.BYTES, plain.length), plain.length);
        verify(message, Arrays.copyOf(plain, Integer.BYTES));
        return message;
    }

    private static byte[] inverted(byte[] bytes) {
        byte[] result = new byte[bytes.length];
        for (int i = 0; i < bytes.length; i++) {
            result[i] = (byte) ~bytes[i];
        }
        return result;
    }
}
