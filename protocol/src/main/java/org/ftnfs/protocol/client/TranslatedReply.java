package org.ftnfs.protocol.client;

import java.util.List;
import java.util.Objects;
import org.ftnfs.protocol.client.Translation.Role;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Reads the reply to a {@link Translation} as a result of NFSv3. A malformed one throws {@link XdrException}. */
final class TranslatedReply {
    private final Translation sent;
    private final CompoundReply reply;
    private final NfsProcedure procedure;
    private final int succeeded;

    TranslatedReply(Translation sent, CompoundReply reply) {
        this.sent = sent;
        this.reply = reply;
        procedure = sent.call.procedure();
        List<OpReply> results = reply.replies();
        succeeded = reply.status() == Status4.OK ? results.size() : Math.max(0, results.size() - 1);
        for (int i = 0; i < results.size(); i++) {
            OpReply result = results.get(i);
            if (i >= sent.ops.size()
                    || result.code() != sent.ops.get(i).code()
                    || result.status() != (i < succeeded ? Status4.OK : reply.status())) {
                throw new XdrException("result " + i + " does not fit its operation or the reply's status");
            }
        }
        if (reply.status() == Status4.OK && succeeded < sent.ops.size()) {
            throw new XdrException("the reply lacks results");
        }
    }

    NfsResult result(ChannelLimits session) throws Nfs4Exception {
        if (reply.status() != Status4.OK && (succeeded < sent.essential || succeeded == 0)) {
            return procedure.failure(status());
        }
        Attributes object = attributes(Role.OBJECT);
        return switch (procedure) {
            case NULL -> new NfsResult.Null();
            case GETATTR -> new NfsResult.GetAttr(Objects.requireNonNull(object));
            case SETATTR -> new NfsResult.SetAttr(firstWcc());
            case LOOKUP -> lookup(object);
            case ACCESS ->
                new NfsResult.Access(
                        object, reply.last(AttributeResult.Access.class).granted());
            case READLINK ->
                new NfsResult.ReadLink(
                        object, reply.last(NameResult.ReadLink.class).target());
            case READ -> {
                var read = reply.last(DataResult.Read.class);
                yield new NfsResult.Read(object, read.atEnd(), read.data());
            }
            case WRITE -> {
                var write = reply.last(DataResult.Write.class);
                yield new NfsResult.Write(firstWcc(), write.count(), write.committed(), write.verifier());
            }
            case CREATE, MKDIR, SYMLINK, MKNOD -> new NfsResult.Created(handle(), object, firstWcc());
            case REMOVE, RMDIR -> new NfsResult.Removed(firstWcc());
            case RENAME -> new NfsResult.Rename(firstWcc(), wcc(Role.SECOND_BEFORE, Role.SECOND_AFTER));
            case LINK -> new NfsResult.Link(object, firstWcc());
            case READDIR, READDIRPLUS -> listing(object);
            case FSSTAT -> fileSystem().toFsStat(object);
            case FSINFO -> fileSystem().toFsInfo(object, session);
            case PATHCONF -> fileSystem().toPathConf(object);
            case COMMIT ->
                new NfsResult.Commit(
                        firstWcc(), reply.last(DataResult.Commit.class).verifier());
        };
    }

    private NfsResult lookup(@Nullable Attributes object) {
        boolean denied = reply.replies().stream()
                .anyMatch(each -> each.result() instanceof AttributeResult.Access access && access.granted() == 0);
        return denied
                ? procedure.failure(NfsStatus.ACCES)
                : new NfsResult.Lookup(handle(), object, attributes(Role.FIRST_AFTER));
    }

    private NfsResult listing(@Nullable Attributes directory) {
        boolean plus = procedure == NfsProcedure.READDIRPLUS;
        var page = reply.last(NameResult.ReadDir.class);
        List<DirectoryEntry> entries = page.entries().stream()
                .map(entry -> new Attributes4(entry.attributes()).toEntry(entry, plus))
                .toList();
        return plus
                ? new NfsResult.ReadDirPlus(directory, page.verifier(), entries, page.atEnd())
                : new NfsResult.ReadDir(directory, page.verifier(), entries, page.atEnd());
    }

    private NfsStatus status() throws Nfs4Exception {
        NfsStatus status =
                switch (reply.status()) {
                    case NOT_SAME -> procedure == NfsProcedure.SETATTR ? NfsStatus.NOT_SYNC : NfsStatus.NOTDIR;
                    case SYMLINK, WRONG_TYPE -> wrongType();
                    default -> Nfs4Exception.of(reply).asVersion3();
                };
        if (status == null || procedure == NfsProcedure.NULL) {
            throw Nfs4Exception.of(reply);
        }
        return status;
    }

    /** An OPEN gives the same status for a directory that is none and for a name that is no regular file. */
    private NfsStatus wrongType() {
        Attributes directory = attributes(Role.FIRST_BEFORE);
        return switch (procedure) {
            case CREATE ->
                directory == null || directory.type() == FileType.DIRECTORY ? NfsStatus.EXIST : NfsStatus.NOTDIR;
            case READ, WRITE, COMMIT, SETATTR, READLINK -> NfsStatus.INVAL;
            default -> NfsStatus.NOTDIR;
        };
    }

    private FileHandle handle() {
        return reply.last(NameResult.GetFh.class).handle();
    }

    private Wcc firstWcc() {
        return wcc(Role.FIRST_BEFORE, Role.FIRST_AFTER);
    }

    private Wcc wcc(Role before, Role after) {
        Attributes earlier = attributes(before);
        return new Wcc(earlier == null ? null : Wcc.Before.of(earlier), attributes(after));
    }

    private Attributes4 fileSystem() {
        return Objects.requireNonNull(values(Role.FILE_SYSTEM));
    }

    private @Nullable Attributes attributes(Role role) {
        Attributes4 values = values(role);
        return values == null ? null : values.toAttributes();
    }

    private @Nullable Attributes4 values(Role role) {
        Integer index = sent.indices.get(role);
        return index == null || index >= succeeded
                ? null
                : new Attributes4(
                        ((AttributeResult.GetAttr) reply.replies().get(index).result()).attributes());
    }
}
