package org.ftnfs.system.acl;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;

/** Makes the random calls of one seed to two servers, and compares each answer and each file that may have changed. */
final class Trial {
    private static final String OK = "OK";
    private static final int ALL_ACCESS = 0x3f;

    private enum Kind {
        DIRECTORY,
        REGULAR,
        FIFO
    }

    /** A file has the same index in this trial and in both subjects. Its name is that index. */
    private record File(int index, Kind kind, int parent) {}

    private interface Question {
        Object ask(Subject server) throws IOException;
    }

    private final Subject ours;
    private final Subject reference;
    private final long seed;
    private final Draws draws;
    private final Map<String, Integer> outcomes;
    private final List<File> live = new ArrayList<>(List.of(new File(0, Kind.DIRECTORY, 0)));

    /** The trial adds to the counts of outcomes, whose keys are like {@code READ ACCES}. */
    Trial(Subject ours, Subject reference, long seed, Map<String, Integer> outcomes) {
        this.ours = ours;
        this.reference = reference;
        this.seed = seed;
        this.outcomes = outcomes;
        draws = new Draws(seed);
    }

    void run(int steps) throws IOException {
        for (Subject server : List.of(ours, reference)) {
            server.files.clear();
            server.files.add(server.nfs.mkdir(server.nfs.root(), "seed-" + seed, 0777));
        }
        for (int step = 0; step < steps; step++) {
            File file = live.get(draws.random.nextInt(live.size()));
            switch (draws.random.nextInt(12)) {
                case 0, 1 -> create(file.kind == Kind.DIRECTORY ? file.index : file.parent);
                case 2, 3 -> setAcl(file);
                case 4 -> setAces(file);
                case 5 -> setAttributes(file);
                default -> use(file, draws.user());
            }
        }
    }

    private void create(int parent) throws IOException {
        Credentials user = draws.oneIn(3) ? Credentials.ROOT : draws.user();
        Bytes name = Bytes.of("" + ours.files.size());
        boolean overNfs4 = draws.oneIn(2);
        Kind kind = draws.oneIn(3) ? Kind.DIRECTORY : overNfs4 ? Kind.FIFO : Kind.REGULAR;
        int mode = draws.mode();
        SetAttributes given = SetAttributes.NONE.withMode(mode);
        Object answer = overNfs4
                ? call4("CREATE4", user, parent, creation(kind, name, mode))
                : call3(
                        user,
                        parent,
                        directory -> kind == Kind.DIRECTORY
                                ? new NfsCall.MkDir(directory, name, given)
                                : new NfsCall.Create(directory, name, CreateMode.GUARDED, given, 0));
        if (answer.equals(OK)) {
            File made = new File(ours.files.size(), kind, parent);
            for (Subject server : List.of(ours, reference)) {
                server.files.add(server.nfs.lookup(server.files.get(parent), name.toString()));
            }
            live.add(made);
            compare(made, "its creation with the mode %o by %s".formatted(mode, user));
        }
    }

    private Op creation(Kind kind, Bytes name, int mode) {
        int umask = draws.random.nextInt(01000) & 0277;
        Map<Attribute, Encodable> attributes = new HashMap<>(
                draws.oneIn(3)
                        ? Map.of(Attribute.MODE, out -> out.writeInt(mode))
                        : Map.of(Attribute.MODE_UMASK, out -> out.writeInt(mode).writeInt(umask)));
        if (draws.oneIn(4)) {
            attributes.put(Attribute.ACL, Ace.encodeAll(draws.aces(kind == Kind.DIRECTORY)));
        }
        int type = kind == Kind.DIRECTORY ? NameOp.Create.DIRECTORY : NameOp.Create.FIFO;
        return new NameOp.Create(type, Bytes.EMPTY, 0, name, Fattr.of(attributes));
    }

    /** An invalid default ACL is not sent with a new access ACL, since knfsd would set that one before it fails. */
    private void setAcl(File file) throws IOException {
        Credentials user = likelyOwner(file);
        AclLists now = reference.acls.get(reference.files.get(file.index));
        AclLists lists = file.kind == Kind.DIRECTORY && draws.oneIn(2)
                ? AclLists.of(now.access(), draws.oneIn(8) ? List.of() : draws.acl(AclEntry.DEFAULT))
                : AclLists.of(draws.oneIn(8) ? List.of() : draws.acl(0), now.defaults());
        Object answer = ask(
                "SETACL",
                user + " sets " + lists,
                server -> server.acls
                        .call(user, new AclCall.SetAcl(server.files.get(file.index), lists))
                        .status()
                        .name());
        if (answer.equals("INVAL") && file.kind == Kind.DIRECTORY) {
            // Before knfsd refuses a default ACL it sets the access ACL, which may cost the set-group-id bit.
            int mode = ours.nfs.getAttr(ours.files.get(file.index)).mode();
            reference.nfs.setAttr(reference.files.get(file.index), SetAttributes.NONE.withMode(mode));
        }
        compare(file, user + " has set " + lists);
    }

    private void setAces(File file) throws IOException {
        // Now and then a file that is no directory is sent entries to hand down, which both servers refuse.
        List<Ace> aces = draws.aces(file.kind == Kind.DIRECTORY || draws.oneIn(10));
        Fattr acl = Fattr.of(Map.of(Attribute.ACL, Ace.encodeAll(aces)));
        call4("SETATTR4", likelyOwner(file), file.index, new AttributeOp.SetAttr(Stateid.ANONYMOUS, acl));
        compare(file, "setting " + aces);
    }

    private void setAttributes(File file) throws IOException {
        boolean isChown = draws.oneIn(3);
        int special = file.kind == Kind.DIRECTORY && draws.oneIn(3) ? 02000 : 0;
        SetAttributes wanted = isChown
                ? SetAttributes.NONE.withUid(draws.id()).withGid(draws.id())
                : SetAttributes.NONE.withMode(draws.mode() | special);
        call3(
                isChown ? Credentials.ROOT : likelyOwner(file),
                file.index,
                handle -> new NfsCall.SetAttr(handle, wanted, null));
        compare(file, wanted.toString());
    }

    private void use(File file, Credentials user) throws IOException {
        call3(user, file.index, handle -> new NfsCall.Access(handle, file.kind == Kind.FIFO ? 0x2d : ALL_ACCESS));
        Bytes name = Bytes.of("" + file.index);
        if (file.kind == Kind.DIRECTORY) {
            call3(user, file.index, handle -> new NfsCall.ReadDir(handle, 0, 0, 4096));
        } else if (file.kind == Kind.REGULAR) {
            call3(user, file.index, handle -> new NfsCall.Read(handle, 0, 1));
            call3(
                    user,
                    file.index,
                    handle -> new NfsCall.Write(
                            handle,
                            0,
                            1,
                            Stability.UNSTABLE,
                            Unpooled.copyInt(1).slice(0, 1)));
        }
        call3(user, file.parent, directory -> new NfsCall.Lookup(directory, name));
        if (file.kind != Kind.DIRECTORY
                && draws.oneIn(4)
                && call3(user, file.parent, directory -> new NfsCall.Remove(directory, name))
                        .equals(OK)) {
            live.remove(file);
        }
    }

    private Credentials likelyOwner(File file) throws IOException {
        return draws.oneIn(6)
                ? draws.user()
                : draws.user(ours.nfs.getAttr(ours.files.get(file.index)).uid());
    }

    private Object call3(Credentials user, int file, Function<FileHandle, NfsCall> call) throws IOException {
        NfsCall shown = call.apply(ours.files.get(file));
        return ask(shown.procedure().name(), user + " calls " + shown + " on file " + file, server -> {
            NfsResult result = server.nfs.as(user).call(call.apply(server.files.get(file)));
            return result instanceof NfsResult.Access access
                    ? Integer.toHexString(access.access())
                    : result.status().name();
        });
    }

    private Object call4(String name, Credentials user, int file, Op op) throws IOException {
        return ask(
                name,
                user + " calls " + op + " on file " + file,
                server -> server.session
                        .call(user, new HandleOp.PutFh(server.files.get(file)), op)
                        .status()
                        .name());
    }

    private Object ask(String name, String detail, Question question) throws IOException {
        Object answer = question.ask(ours);
        assertThat(answer).as("seed %d: %s", seed, detail).isEqualTo(question.ask(reference));
        outcomes.merge(name + " " + answer, 1, Integer::sum);
        return answer;
    }

    private void compare(File file, String cause) throws IOException {
        assertThat(ours.describe(file.index))
                .as("seed %d: %s after %s", seed, file, cause)
                .isEqualTo(reference.describe(file.index));
    }
}
