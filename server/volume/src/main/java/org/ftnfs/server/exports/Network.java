package org.ftnfs.server.exports;

import io.netty.util.NetUtil;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.regex.Pattern;

/** A set of IPv4 or IPv6 addresses: those equal to one address under a mask. */
final class Network {
    private static final Pattern NUMERIC = Pattern.compile("(?:[0-9.]+|\\[?[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*]?)(?:/.*)?");
    private static final Pattern PREFIX_LENGTH = Pattern.compile("\\d{1,3}");

    private final byte[] address;
    private final byte[] mask;

    private Network(byte[] address, byte[] mask) {
        this.address = address;
        this.mask = mask;
    }

    static boolean looksNumeric(String text) {
        return NUMERIC.matcher(text).matches();
    }

    static Network ofHost(byte[] address) {
        byte[] mask = new byte[address.length];
        Arrays.fill(mask, (byte) 0xFF);
        return new Network(address, mask);
    }

    /** Parses {@code ADDRESS}, {@code ADDRESS/LENGTH} or {@code ADDRESS/NETMASK}. */
    static Network parse(String text) {
        int slash = text.indexOf('/');
        byte[] address = NetUtil.createByteArrayFromIpAddressString(slash < 0 ? text : text.substring(0, slash));
        if (address == null) {
            throw new IllegalArgumentException("'" + text + "' is not an IP address; write one like 10.0.0.7");
        }
        if (slash < 0) {
            return ofHost(address);
        }
        String suffix = text.substring(slash + 1);
        int bits = address.length * Byte.SIZE;
        if (PREFIX_LENGTH.matcher(suffix).matches() && Integer.parseInt(suffix) <= bits) {
            return new Network(address, prefixMask(address.length, Integer.parseInt(suffix)));
        }
        byte[] mask = NetUtil.createByteArrayFromIpAddressString(suffix);
        if (mask == null || mask.length != address.length) {
            throw new IllegalArgumentException("'" + text + "' has a bad mask; give a length from 0 to " + bits);
        }
        return new Network(address, mask);
    }

    private static byte[] prefixMask(int bytes, int length) {
        byte[] mask = new byte[bytes];
        for (int bit = 0; bit < length; bit++) {
            mask[bit / Byte.SIZE] |= (byte) (0x80 >> (bit % Byte.SIZE));
        }
        return mask;
    }

    String canonical() {
        byte[] masked = address.clone();
        for (int i = 0; i < masked.length; i++) {
            masked[i] &= mask[i];
        }
        return HexFormat.of().formatHex(masked) + "/" + HexFormat.of().formatHex(mask);
    }

    boolean contains(byte[] other) {
        if (other.length != address.length) {
            return false;
        }
        for (int i = 0; i < address.length; i++) {
            if (((other[i] ^ address[i]) & mask[i]) != 0) {
                return false;
            }
        }
        return true;
    }
}
