package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;

class CompoundTest {
    private static final FileHandle DIRECTORY = FileHandle.wrap(new byte[] {1, 1, 1, 1});
    private static final FileHandle FILE = FileHandle.wrap(new byte[] {2, 2, 2, 0});
    private static final Bytes NAME = Bytes.of("file");
    private static final Key ENTRY = new Key(DIRECTORY, NAME);
    private static final Op IN_DIRECTORY = new HandleOp.PutFh(DIRECTORY);
    private static final Op ON_FILE = new HandleOp.PutFh(FILE);
    private static final Op PUNCH = new DataOp.Deallocate(Stateid.ANONYMOUS, 0, 1);
    private static final Op GETATTR = new AttributeOp.GetAttr(Bitmap.of(Attribute.SIZE));

    private final Map<Key, FileHandle> names = new HashMap<>();

    @Test
    void aHandleThatLacksItsPaddingNamesTheSameObject() {
        FileHandle shorter = FileHandle.wrap(new byte[] {2, 2, 2});

        assertThat(read(new HandleOp.PutFh(shorter), GETATTR).dependencies(names::get))
                .containsExactly(new Dependency(Key.of(FILE), Dependency.Effect.OBSERVE));
        assertThat(Handles.candidates(FILE)).map(form -> form.toVersion4(FILE)).containsExactly(FILE, shorter);
    }

    @Test
    void anOpenByNameDependsOnTheNameAndChangesTheStateOfItsFile() {
        names.put(ENTRY, FILE);
        Op open = new StateOp.Open(1, 0, new Owner(0, NAME), null, StateOp.Claim.named(NAME));
        Compound compound = read(IN_DIRECTORY, open, new HandleOp.GetFh(), GETATTR);

        assertThat(compound.isChange()).isFalse();
        assertThat(compound.dependencies(names::get))
                .containsExactly(
                        new Dependency(Key.of(DIRECTORY), Dependency.Effect.OBSERVE),
                        new Dependency(ENTRY, Dependency.Effect.OBSERVE),
                        new Dependency(Key.of(FILE), Dependency.Effect.OBSERVE),
                        new Dependency(Key.stateOf(FILE), Dependency.Effect.SET));
    }

    @Test
    void aChangeBehindAnUnknownNameIsHiddenUnlessTheReplyShowsItsFile() {
        Op lookup = new HandleOp.Lookup(NAME);
        Compound blind = read(IN_DIRECTORY, lookup, PUNCH);
        answer(blind, Result.OK, Result.OK, Result.OK);
        Compound refused = read(IN_DIRECTORY, lookup, PUNCH);
        answer(refused, Result.OK, Result.of(Status4.NOENT));
        Compound shown = read(IN_DIRECTORY, lookup, PUNCH, new HandleOp.GetFh());
        answer(shown, Result.OK, Result.OK, Result.OK, new NameResult.GetFh(FILE));

        assertThat(List.of(blind, refused, shown)).map(Compound::hidesChange).containsExactly(true, false, false);
        assertThat(shown.changes(names::get)).containsExactly(new Dependency(Key.of(FILE), Dependency.Effect.SET));
    }

    @Test
    void anOperationThatCannotBeDecodedHidesAChangeOnlyIfTheReferenceRanIt() {
        Op unknown = new Op.Refused(OpCode.WRITE_SAME, Status4.NOTSUPP);
        Compound ran = read(ON_FILE, unknown);
        answer(ran, Result.OK, Result.OK);
        Compound refused = read(ON_FILE, unknown);
        answer(refused, Result.OK, Result.of(Status4.NOTSUPP));

        assertThat(List.of(ran, refused)).map(Compound::hidesChange).containsExactly(true, false);
    }

    @Test
    void aChangeCountsThoughALaterOperationFails() {
        Compound compound = read(ON_FILE, GETATTR, PUNCH, GETATTR);
        answer(compound, Result.OK, new AttributeResult.GetAttr(Fattr.EMPTY), Result.OK, Result.of(Status4.DELAY));

        assertThat(compound.hasChanged()).isTrue();
        assertThat(compound.isOneProcedure()).isFalse();
    }

    @Test
    void aCopyInTheBackgroundLastsUntilItsCallback() {
        Op copy = new DataOp.Copy(Stateid.ANONYMOUS, Stateid.ANONYMOUS, 0, 0, 9, true, false, false);
        Compound compound = read(IN_DIRECTORY, new HandleOp.SaveFh(), ON_FILE, copy);
        answer(compound, Result.OK, Result.OK, Result.OK, new DataResult.CopyStarted(new Stateid(1, 2, 3)));

        assertThat(compound.endCopyTo(DIRECTORY)).isFalse();
        assertThat(compound.isCopying()).isTrue();
        assertThat(compound.endCopyTo(FILE)).isTrue();
        assertThat(compound.isCopying()).isFalse();
    }

    @Test
    void holesAndDataAreComparedAsTheBytesThatWereAskedFor() {
        DataResult.ReadPlus result = new DataResult.ReadPlus(
                true,
                List.of(
                        new DataResult.Segment(0, 12, null),
                        new DataResult.Segment(12, 2, Unpooled.wrappedBuffer(new byte[] {7, 8})),
                        new DataResult.Segment(14, 1L << 40, null)));

        NfsResult.Read flat = CompoundComparison.flatten(new DataOp.ReadPlus(Stateid.ANONYMOUS, 10, 5), result);

        assertThat(ByteBufUtil.getBytes(flat.data())).containsExactly(0, 0, 7, 8, 0);
        assertThat(flat.eof()).isFalse();
    }

    @Test
    void messagesShowModesInOctalAndFlagsByName() {
        assertThat(MessageText.of(new NfsCall.MkDir(DIRECTORY, NAME, SetAttributes.NONE.withMode(02755))))
                .contains("mode=02755");
        assertThat(MessageText.of(new NfsCall.Access(FILE, 0x205))).contains("access=READ|MODIFY|0x200");
        assertThat(MessageText.of(CompoundCall.of(2, List.of(ON_FILE, GETATTR))))
                .isEqualTo("PUTFH[handle=02020200]; GETATTR[wanted=size]");
    }

    private Compound read(Op... ops) {
        return requireNonNull(
                Compound.of(CompoundCall.of(2, List.of(ops)), new Clients.Client(1, 2), names::get, lock -> null));
    }

    private static void answer(Compound compound, Result... results) {
        List<OpReply> replies = IntStream.range(0, results.length)
                .mapToObj(i -> new OpReply(compound.call.ops().get(i).code(), results[i]))
                .toList();
        compound.onReply(Unpooled.wrappedBuffer(new CompoundReply(Bytes.EMPTY, replies).toByteArray()));
    }
}
