package org.ftnfs.system.tee;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** A way for a server of NFSv4 to be wrong, with the name under which the Tee must report it. */
enum PlantedFault4 {
    MISSING_EOF("READ eof", DataResult.Read.class, read -> new DataResult.Read(false, read.data())),
    WRONG_DATA_BYTE(
            "READ data",
            DataResult.Read.class,
            read -> new DataResult.Read(
                    read.atEnd(), read.data().copy().setByte(9, ~read.data().getByte(9)))),
    WRONG_MODE("GETATTR obj_attributes.mode", Attribute.MODE, out -> out.writeInt(0646)),
    WRONG_OWNER("GETATTR obj_attributes.uid", Attribute.OWNER, out -> Xdr.writeBytes(out, Bytes.of("nobody@nowhere"))),
    WRONG_ACL(
            "GETATTR obj_attributes.acl",
            Attribute.ACL,
            Ace.encodeAll(List.of(new Ace(Ace.ALLOW, 0, Ace.READ_DATA, Ace.EVERYONE)))),
    WRONG_STATUS(
            "LOOKUP status",
            Result.Plain.class,
            plain -> plain.status() == Status4.NOENT ? Result.of(Status4.ACCESS) : plain),
    WRONG_ACCESS(
            "ACCESS access",
            AttributeResult.Access.class,
            access -> new AttributeResult.Access(access.supported(), access.granted() & ~AttributeOp.Access.MODIFY)),
    MISSING_ENTRY(
            "READDIR entries",
            NameResult.ReadDir.class,
            page -> new NameResult.ReadDir(page.verifier(), List.of(), true)),
    STILL_DIRECTORY(
            "RENAME cinfo",
            NameResult.Rename.class,
            rename -> new NameResult.Rename(new ChangeInfo(true, 7, 7), rename.to())),
    WRONG_SEQID(
            "OPEN stateid.seqid",
            StateResult.Open.class,
            open -> new StateResult.Open(
                    open.stateid().withSeqid(0), open.directory(), open.flags(), open.attributesSet(), null)),
    NO_POSIX_LOCKS(
            "OPEN rflags",
            StateResult.Open.class,
            open -> new StateResult.Open(open.stateid(), open.directory(), 0, open.attributesSet(), null)),
    WRONG_RANGE(
            "LOCKT denied.length",
            StateResult.Denied.class,
            denied -> new StateResult.Denied(denied.offset(), denied.length() + 1, denied.type(), denied.owner())),
    FORGOTTEN_LOCK("LOCKT status", StateResult.Denied.class, denied -> Result.OK),
    FALSE_HOLE("SEEK offset", DataResult.Seek.class, seek -> new DataResult.Seek(false, 0)),
    WRONG_XATTR("GETXATTR value", XattrResult.Value.class, value -> new XattrResult.Value(Bytes.of("green"))),
    MISSING_XATTR("LISTXATTRS names", XattrResult.Names.class, names -> new XattrResult.Names(0, List.of(), true)),
    STILL_CHANGE_ATTRIBUTE("GETATTR obj_attributes.change", Attribute.CHANGE, out -> out.writeLong(7)),
    /** This is the last, because the comparer then copies everything again. */
    NEW_VERIFIER("COMMIT verf", DataResult.Commit.class, commit -> new DataResult.Commit(commit.verifier() + 1));

    final String kind;

    @SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
    private final UnaryOperator<Result> change;

    <T extends Result> PlantedFault4(String kind, Class<T> type, Function<T, Result> change) {
        this.kind = kind;
        this.change = result -> type.isInstance(result) ? change.apply(type.cast(result)) : result;
    }

    PlantedFault4(String kind, Attribute attribute, Encodable value) {
        this(kind, AttributeResult.GetAttr.class, shown -> {
            Map<Attribute, Encodable> values = new EnumMap<>(Attribute.class);
            shown.attributes()
                    .split()
                    .forEach((each, encoded) ->
                            values.put(each, each == attribute ? value : out -> out.writeBytes(encoded)));
            return new AttributeResult.GetAttr(Fattr.of(values));
        });
    }

    OpReply plantIn(OpReply reply) {
        return new OpReply(reply.code(), change.apply(reply.result()));
    }
}
