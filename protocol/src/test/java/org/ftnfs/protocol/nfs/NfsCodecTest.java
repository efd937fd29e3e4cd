package org.ftnfs.protocol.nfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class NfsCodecTest {
    private static final FileHandle FILE = FileHandle.wrap(new byte[] {1, 2, 3, 4, 5});
    private static final FileHandle DIRECTORY = FileHandle.wrap(new byte[] {9});
    private static final Bytes NAME = Bytes.wrap(new byte[] {(byte) 0xff, '/', 0});
    private static final NfsTime TIME = new NfsTime(0xffff_ffffL, 999_999_999);
    private static final Attributes ATTRIBUTES = new Attributes(
            FileType.FIFO,
            2,
            3,
            4,
            5,
            6,
            7,
            8,
            9,
            10,
            11,
            new NfsTime(12, 13),
            new NfsTime(14, 15),
            new NfsTime(16, 17));
    private static final Wcc WCC = new Wcc(new Wcc.Before(1, TIME, new NfsTime(2, 3)), ATTRIBUTES);
    private static final SetAttributes SET = new SetAttributes(1, 2, 3, 4L, SetTime.SERVER_TIME, SetTime.to(TIME));
    private static final DirectoryEntry ENTRY = new DirectoryEntry(1, NAME, 2);
    private static final DirectoryEntry PLUS_ENTRY = new DirectoryEntry(1, NAME, 2, ATTRIBUTES, FILE);

    record Exchange(NfsCall call, NfsResult result) {}

    static List<Exchange> exchanges() {
        NfsResult created = new NfsResult.Created(FILE, ATTRIBUTES, WCC);
        ByteBuf data = Unpooled.wrappedBuffer(new byte[] {7, 8, 9});
        return List.of(
                new Exchange(new NfsCall.Null(), new NfsResult.Null()),
                new Exchange(new NfsCall.GetAttr(FILE), new NfsResult.GetAttr(ATTRIBUTES)),
                new Exchange(new NfsCall.SetAttr(FILE, SET, TIME), new NfsResult.SetAttr(WCC)),
                new Exchange(new NfsCall.Lookup(DIRECTORY, NAME), new NfsResult.Lookup(FILE, ATTRIBUTES, null)),
                new Exchange(new NfsCall.Access(FILE, 5), new NfsResult.Access(ATTRIBUTES, 4)),
                new Exchange(new NfsCall.ReadLink(FILE), new NfsResult.ReadLink(null, NAME)),
                new Exchange(new NfsCall.Read(FILE, -1, 2), new NfsResult.Read(ATTRIBUTES, true, data)),
                new Exchange(
                        new NfsCall.Write(FILE, 1, 4, Stability.DATA_SYNC, data),
                        new NfsResult.Write(WCC, 3, Stability.FILE_SYNC, 4)),
                new Exchange(new NfsCall.Create(DIRECTORY, NAME, CreateMode.GUARDED, SET, 0), created),
                new Exchange(new NfsCall.Create(DIRECTORY, NAME, CreateMode.EXCLUSIVE, SetAttributes.NONE, 7), created),
                new Exchange(new NfsCall.MkDir(DIRECTORY, Bytes.of("n".repeat(5000)), SET), created),
                new Exchange(new NfsCall.Symlink(DIRECTORY, NAME, SET, Bytes.of("to")), created),
                new Exchange(new NfsCall.MkNod(DIRECTORY, NAME, FileType.BLOCK, SET, 1, 2), created),
                new Exchange(new NfsCall.MkNod(DIRECTORY, NAME, FileType.SOCKET, SET, 0, 0), created),
                new Exchange(new NfsCall.MkNod(DIRECTORY, NAME, FileType.REGULAR, SetAttributes.NONE, 0, 0), created),
                new Exchange(new NfsCall.Remove(DIRECTORY, NAME), new NfsResult.Removed(WCC)),
                new Exchange(new NfsCall.RmDir(DIRECTORY, NAME), new NfsResult.Removed(Wcc.NONE)),
                new Exchange(
                        new NfsCall.Rename(DIRECTORY, NAME, FILE, Bytes.EMPTY), new NfsResult.Rename(WCC, Wcc.NONE)),
                new Exchange(new NfsCall.Link(FILE, DIRECTORY, NAME), new NfsResult.Link(ATTRIBUTES, WCC)),
                new Exchange(
                        new NfsCall.ReadDir(DIRECTORY, 1, 2, 3),
                        new NfsResult.ReadDir(null, 1, List.of(ENTRY, ENTRY), true)),
                new Exchange(
                        new NfsCall.ReadDirPlus(DIRECTORY, 1, 2, 3, 4),
                        new NfsResult.ReadDirPlus(ATTRIBUTES, 1, List.of(PLUS_ENTRY, ENTRY), false)),
                new Exchange(new NfsCall.FsStat(FILE), new NfsResult.FsStat(ATTRIBUTES, 1, 2, 3, 4, 5, 6, 7)),
                new Exchange(new NfsCall.FsInfo(FILE), new NfsResult.FsInfo(null, 1, 2, 3, 4, 5, 6, 7, 8, TIME, 9)),
                new Exchange(new NfsCall.PathConf(FILE), new NfsResult.PathConf(null, 1, 2, true, false, false, true)),
                new Exchange(new NfsCall.Commit(FILE, 1, 2), new NfsResult.Commit(WCC, 3)));
    }

    @Test
    void examplesCoverEveryProcedure() {
        assertThat(exchanges().stream().map(each -> each.call.procedure()).distinct())
                .containsExactly(NfsProcedure.values());
        for (NfsProcedure procedure : NfsProcedure.values()) {
            assertThat(NfsProcedure.of(procedure.number())).isEqualTo(procedure);
        }
        assertThat(NfsProcedure.of(22)).isNull();
        assertThat(NfsProcedure.of(-1)).isNull();
    }

    @ParameterizedTest
    @MethodSource("exchanges")
    void decodesWhatItEncodesAndRefusesEveryTruncation(Exchange exchange) {
        checkRoundTrip(exchange.call, exchange.call.procedure()::decodeCall);
        checkRoundTrip(exchange.result, exchange.call.procedure()::decodeResult);
    }

    @ParameterizedTest
    @CsvSource({"GETATTR,1", "LOOKUP,2", "READDIR,2", "WRITE,3", "COMMIT,3", "MKNOD,3", "LINK,4", "RENAME,5"})
    void failuresHaveTheirProceduresShape(NfsProcedure procedure, int words) {
        NfsResult failure = procedure.failure(NfsStatus.STALE);
        assertThat(hex(failure)).isEqualTo("00000046" + "00000000".repeat(words - 1));
        checkRoundTrip(failure, procedure::decodeResult);
    }

    @Test
    void attributesAndWritesAreLaidOutAsInTheRfc() {
        assertThat(hex(ATTRIBUTES))
                .isEqualTo("0000000700000002000000030000000400000005" + "00000000000000060000000000000007"
                        + "0000000800000009" + "000000000000000a000000000000000b"
                        + "0000000c0000000d0000000e0000000f0000001000000011");
        assertThat(hex(new NfsCall.Write(DIRECTORY, 2, 1, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[] {7}))))
                .isEqualTo("0000000109000000" + "0000000000000002" + "00000001" + "00000002" + "0000000107000000");
    }

    @Test
    void listingSizesAreKnownInAdvance() {
        int empty = Integer.BYTES + DirectoryEntry.LISTING_OVERHEAD_BYTES;
        assertThat(new NfsResult.ReadDir(ATTRIBUTES, 0, List.of(ENTRY), true).toByteArray())
                .hasSize(empty + DirectoryEntry.encodedBytes(3));
        assertThat(new NfsResult.ReadDirPlus(ATTRIBUTES, 0, List.of(PLUS_ENTRY), true).toByteArray())
                .hasSize(empty + DirectoryEntry.encodedPlusBytes(3, 5));
    }

    @Test
    void corruptMessagesFailOnlyWithXdrException() {
        Random random = new Random(1);
        int refused = 0;
        for (Exchange exchange : exchanges().subList(1, exchanges().size())) {
            for (int round = 0; round < 1000; round++) {
                try {
                    exchange.call.procedure().decodeResult(corrupt(exchange.result, random));
                    exchange.call.procedure().decodeCall(corrupt(exchange.call, random));
                } catch (XdrException expected) {
                    refused++;
                }
            }
        }
        assertThat(refused).isGreaterThan(1000);
    }

    @Test
    void mountMessagesRoundTrip() {
        checkRoundTrip(new MountCall(MountProcedure.MNT, NAME), MountProcedure.MNT::decodeCall);
        checkRoundTrip(new MountCall(MountProcedure.EXPORT, Bytes.EMPTY), MountProcedure.EXPORT::decodeCall);
        checkRoundTrip(new MountResult.Mounted(FILE, List.of(1, 0)), MountProcedure.MNT::decodeResult);
        checkRoundTrip(new MountResult.Failure(NfsStatus.NOENT), MountProcedure.MNT::decodeResult);
        checkRoundTrip(
                new MountResult.Mounts(List.of(new MountResult.Mount(NAME, Bytes.of("/")))),
                MountProcedure.DUMP::decodeResult);
        checkRoundTrip(
                new MountResult.Exports(List.of(new MountResult.Export(Bytes.of("/"), List.of(NAME, NAME)))),
                MountProcedure.EXPORT::decodeResult);
    }

    @Test
    void namesPrintWithoutControlCharacters() {
        assertThat(Bytes.wrap(new byte[] {'a', 0x1b, '\\', (byte) 0x9b})).hasToString("a\\x1b\\x5c\\x9b");
    }

    private static void checkRoundTrip(Encodable message, Function<ByteBuf, ?> decoder) {
        byte[] encoded = message.toByteArray();
        ByteBuf in = Unpooled.wrappedBuffer(encoded);
        assertThat(decoder.apply(in)).isEqualTo(message);
        assertThat(in.readableBytes()).isZero();
        for (int length = 0; length < Math.min(encoded.length, 300); length++) {
            ByteBuf cut = Unpooled.wrappedBuffer(encoded, 0, length);
            assertThatThrownBy(() -> decoder.apply(cut)).isInstanceOf(XdrException.class);
        }
    }

    private static ByteBuf corrupt(Encodable message, Random random) {
        ByteBuf encoded = Unpooled.wrappedBuffer(message.toByteArray());
        int[] values = {-1, 0, 1, 65, Integer.MAX_VALUE, Integer.MAX_VALUE - 3, Integer.MIN_VALUE, random.nextInt()};
        return encoded.setInt(4 * random.nextInt(encoded.readableBytes() / 4), values[random.nextInt(values.length)]);
    }

    private static String hex(Encodable message) {
        return HexFormat.of().formatHex(message.toByteArray());
    }
}
