package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;

/** Chooses the decoder for each operation's arguments and for its result. */
final class Decoders {
    private Decoders() {}

    static Op arguments(OpCode code, ByteBuf in) {
        return switch (code) {
            case EXCHANGE_ID -> SessionOp.ExchangeId.decode(in);
            case CREATE_SESSION -> SessionOp.CreateSession.decode(in);
            case DESTROY_SESSION -> SessionOp.DestroySession.decode(in);
            case BIND_CONN_TO_SESSION -> SessionOp.BindConnToSession.decode(in);
            case BACKCHANNEL_CTL -> SessionOp.BackchannelCtl.decode(in);
            case DESTROY_CLIENTID -> SessionOp.DestroyClientId.decode(in);
            case SEQUENCE -> SessionOp.Sequence.decode(in);
            case RECLAIM_COMPLETE -> SessionOp.ReclaimComplete.decode(in);
            case SET_SSV -> SessionOp.SetSsv.decode(in);
            case OPEN -> StateOp.Open.decode(in);
            case OPEN_DOWNGRADE -> StateOp.OpenDowngrade.decode(in);
            case CLOSE -> StateOp.Close.decode(in);
            case LOCK -> StateOp.Lock.decode(in);
            case LOCKT -> StateOp.LockT.decode(in);
            case LOCKU -> StateOp.LockU.decode(in);
            case TEST_STATEID -> StateOp.TestStateid.decode(in);
            case FREE_STATEID -> StateOp.FreeStateid.decode(in);
            case DELEGRETURN -> StateOp.DelegReturn.decode(in);
            case PUTFH -> HandleOp.PutFh.decode(in);
            case PUTROOTFH -> new HandleOp.PutRootFh();
            case PUTPUBFH -> new HandleOp.PutPubFh();
            case GETFH -> new HandleOp.GetFh();
            case SAVEFH -> new HandleOp.SaveFh();
            case RESTOREFH -> new HandleOp.RestoreFh();
            case LOOKUP -> HandleOp.Lookup.decode(in);
            case LOOKUPP -> new HandleOp.LookupP();
            case SECINFO -> HandleOp.SecInfo.decode(in);
            case SECINFO_NO_NAME -> HandleOp.SecInfoNoName.decode(in);
            case CREATE -> NameOp.Create.decode(in);
            case REMOVE -> NameOp.Remove.decode(in);
            case RENAME -> NameOp.Rename.decode(in);
            case LINK -> NameOp.Link.decode(in);
            case READLINK -> new NameOp.ReadLink();
            case READDIR -> NameOp.ReadDir.decode(in);
            case ACCESS -> AttributeOp.Access.decode(in);
            case GETATTR -> AttributeOp.GetAttr.decode(in);
            case SETATTR -> AttributeOp.SetAttr.decode(in);
            case VERIFY -> AttributeOp.Verify.decode(in);
            case NVERIFY -> AttributeOp.NVerify.decode(in);
            case READ -> DataOp.Read.decode(in);
            case READ_PLUS -> DataOp.ReadPlus.decode(in);
            case WRITE -> DataOp.Write.decode(in);
            case COMMIT -> DataOp.Commit.decode(in);
            case SEEK -> DataOp.Seek.decode(in);
            case ALLOCATE -> DataOp.Allocate.decode(in);
            case DEALLOCATE -> DataOp.Deallocate.decode(in);
            case COPY -> DataOp.Copy.decode(in);
            case CLONE -> DataOp.Clone.decode(in);
            case GETXATTR -> XattrOp.GetXattr.decode(in);
            case SETXATTR -> XattrOp.SetXattr.decode(in);
            case LISTXATTRS -> XattrOp.ListXattrs.decode(in);
            case REMOVEXATTR -> XattrOp.RemoveXattr.decode(in);
            case ILLEGAL -> new Op.Refused(code, Status4.OP_ILLEGAL);
            default -> new Op.Refused(code, Status4.NOTSUPP);
        };
    }

    static Result success(OpCode code, ByteBuf in) {
        return switch (code) {
            case EXCHANGE_ID -> SessionResult.ExchangeId.decode(in);
            case CREATE_SESSION -> SessionResult.CreateSession.decode(in);
            case BIND_CONN_TO_SESSION -> SessionResult.BindConnToSession.decode(in);
            case SEQUENCE -> SessionResult.Sequence.decode(in);
            case OPEN -> StateResult.Open.decode(in);
            case OPEN_DOWNGRADE, CLOSE, LOCK, LOCKU -> StateResult.NewStateid.decode(in);
            case TEST_STATEID -> StateResult.TestStateid.decode(in);
            case GETFH -> NameResult.GetFh.decode(in);
            case SECINFO, SECINFO_NO_NAME -> NameResult.SecInfo.decode(in);
            case CREATE -> NameResult.Create.decode(in);
            case REMOVE, LINK, SETXATTR, REMOVEXATTR -> NameResult.Changed.decode(in);
            case RENAME -> NameResult.Rename.decode(in);
            case READLINK -> NameResult.ReadLink.decode(in);
            case READDIR -> NameResult.ReadDir.decode(in);
            case ACCESS -> AttributeResult.Access.decode(in);
            case GETATTR -> AttributeResult.GetAttr.decode(in);
            case SETATTR -> AttributeResult.SetAttr.decode(in);
            case READ -> DataResult.Read.decode(in);
            case READ_PLUS -> DataResult.ReadPlus.decode(in);
            case WRITE -> DataResult.Write.decode(in);
            case COMMIT -> DataResult.Commit.decode(in);
            case SEEK -> DataResult.Seek.decode(in);
            case COPY -> DataResult.Copy.decode(in);
            case GETXATTR -> XattrResult.Value.decode(in);
            case LISTXATTRS -> XattrResult.Names.decode(in);
            default -> Result.OK;
        };
    }

    static Result failure(OpCode code, Status4 status, ByteBuf in) {
        if (status == Status4.DENIED && (code == OpCode.LOCK || code == OpCode.LOCKT)) {
            return StateResult.Denied.decode(in);
        }
        if (code == OpCode.SETATTR) {
            Bitmap.decode(in);
        }
        return Result.of(status);
    }
}
