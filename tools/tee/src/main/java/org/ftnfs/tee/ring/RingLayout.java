package org.ftnfs.tee.ring;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * The ring's file. Positions count bytes since the ring was made and never wrap; the data does. Numbers are big-endian,
 * except for the two positions, which are in the machine's order.
 *
 * <pre>
 *    0  magic (8)  version (4)  capacity (4)
 *   64  claimed: the writer may have overwritten anything more than one capacity before this position
 *   72  published: whole events end here
 *  128  the reference's URL, as a length (4) and UTF-8
 * 4096  events: message length (4)  is a reply (4)  session (4)  monotonic nanoseconds (8)  RPC message
 * </pre>
 */
final class RingLayout {
    static final long MAGIC = 0x66746e6673746565L;
    static final int VERSION = 1;
    static final int VERSION_AT = 8;
    static final int CAPACITY_AT = 12;
    static final int CLAIMED_AT = 64;
    static final int PUBLISHED_AT = 72;
    static final int REFERENCE_AT = 128;
    static final int DATA_AT = 4096;
    static final int EVENT_HEADER_BYTES = 20;
    static final VarHandle POSITION = MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

    private RingLayout() {}
}
