package org.ftnfs.server.address;

import com.sun.jna.Function;
import com.sun.jna.LastErrorException;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.NativeLong;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntSupplier;

/** A non-blocking socket of a kind that the JDK cannot open: netlink, packet or raw IP. Addresses are C structures. */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here is freshly allocated on the heap.
final class LinuxSocket implements AutoCloseable {
    static final int AF_INET = 2;
    static final int AF_INET6 = 10;
    static final int AF_NETLINK = 16;
    static final int AF_PACKET = 17;
    static final int SOCK_DGRAM = 2;
    static final int SOCK_RAW = 3;

    private static final int SOCK_NONBLOCK = 0x800;
    private static final int SOCK_CLOEXEC = 0x80000;
    private static final int F_DUPFD_CLOEXEC = 1030;
    private static final int MAX_ADDRESS_BYTES = 128;
    private static final int MAX_MESSAGE_BYTES = 1024;
    private static final C LIBC = Native.load("c", C.class);
    private static final Function IF_NAMETOINDEX =
            NativeLibrary.getInstance("c").getFunction("if_nametoindex");

    private interface C extends Library {
        int socket(int family, int type, int protocol) throws LastErrorException;

        int bind(int socket, byte[] address, int addressBytes) throws LastErrorException;

        int getsockname(int socket, byte[] address, int[] addressBytes) throws LastErrorException;

        NativeLong sendto(int socket, byte[] message, NativeLong bytes, int flags, byte[] address, int addressBytes)
                throws LastErrorException;

        NativeLong recv(int socket, byte[] message, NativeLong bytes, int flags) throws LastErrorException;

        int fcntl(int socket, int command, Object... arguments) throws LastErrorException;

        int close(int socket);

        String strerror(int errno);
    }

    /** A system call that failed. */
    static final class Failure extends IOException {
        static final int EPERM = 1;
        static final int EADDRNOTAVAIL = 99;

        private static final long serialVersionUID = 1L;

        final int errno;

        Failure(int errno) {
            super(LIBC.strerror(errno));
            this.errno = errno;
        }
    }

    private final int descriptor;

    LinuxSocket(int family, int type, int protocol) throws Failure {
        descriptor = call(() -> LIBC.socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol));
    }

    /** Opens a second descriptor of any socket, with the first free number from {@code lowestNumber} on. */
    static int copy(int descriptor, int lowestNumber) throws Failure {
        return call(() -> LIBC.fcntl(descriptor, F_DUPFD_CLOEXEC, lowestNumber));
    }

    static ByteBuffer struct(int bytes) {
        return ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder());
    }

    static int familyOf(InetAddress address) {
        return address instanceof Inet4Address ? AF_INET : AF_INET6;
    }

    static int indexOf(String device) throws IOException {
        int index = IF_NAMETOINDEX.invokeInt(new Object[] {device});
        if (index == 0) {
            throw new IOException("there is no interface " + device);
        }
        return index;
    }

    /** Makes the process's table of descriptors reach this number. It never shrinks again. */
    void reserveNumbersUpTo(int number) throws Failure {
        LIBC.close(copy(descriptor, number));
    }

    void bind(byte[] address) throws Failure {
        call(() -> LIBC.bind(descriptor, address, address.length));
    }

    byte[] localAddress() throws Failure {
        byte[] address = new byte[MAX_ADDRESS_BYTES];
        call(() -> LIBC.getsockname(descriptor, address, new int[] {address.length}));
        return address;
    }

    void send(byte[] message, byte[] to) throws Failure {
        call(() -> LIBC.sendto(descriptor, message, new NativeLong(message.length), 0, to, to.length)
                .intValue());
    }

    ByteBuffer receive() throws Failure {
        ByteBuffer message = struct(MAX_MESSAGE_BYTES);
        int bytes = call(() -> LIBC.recv(descriptor, message.array(), new NativeLong(MAX_MESSAGE_BYTES), 0)
                .intValue());
        return message.limit(bytes);
    }

    @Override
    public void close() {
        LIBC.close(descriptor);
    }

    private static int call(IntSupplier systemCall) throws Failure {
        try {
            return systemCall.getAsInt();
        } catch (LastErrorException e) {
            throw new Failure(e.getErrorCode());
        }
    }
}
