package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.nfs4.Client4;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AclAttributeTest extends FilesFixture {
    private static final int INHERIT = Ace.FILE_INHERIT | Ace.DIRECTORY_INHERIT;
    private static final int WRITE = Ace.WRITE_DATA | Ace.APPEND_DATA;
    private static final int OWNER = 1;

    /** Users and groups have the ids 1 to 3, and the file belongs to the first of each. */
    @Test
    void noMappingGrantsMoreThanTheAcesDo() {
        Op file = file("f", new byte[0]);
        for (Attribute owner : List.of(Attribute.OWNER, Attribute.OWNER_GROUP)) {
            client.ok(file, setattr(owner, out -> Xdr.writeBytes(out, Bytes.of("" + OWNER))));
        }
        Random random = new Random(1);
        for (int round = 0; round < 300; round++) {
            List<Ace> given = IntStream.range(0, random.nextInt(7))
                    .mapToObj(unused -> someAce(random))
                    .toList();
            client.user = Credentials.ROOT;
            client.ok(file, setting(given));
            List<Ace> shown = acesOf(file);
            for (int trial = 0; trial < 6; trial++) {
                client.user = Credentials.sys(1 + random.nextInt(4), 1 + random.nextInt(4), 1 + random.nextInt(4));
                int granted = granted(file);
                assertThat(granted & ~allowedBy(given, client.user))
                        .as("what %s gains by %s", client.user, given)
                        .isZero();
                assertThat(allowedBy(shown, client.user) & (Ace.READ_DATA | WRITE | Ace.EXECUTE))
                        .as("what %s is shown of %s", client.user, given)
                        .isEqualTo(granted);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "an audit entry,                    2, 0,   7,          ATTRNOTSUPP",
        "an ALLOW that only files inherit,  0, 1,   7,          ATTRNOTSUPP",
        "a DENY that only files inherit,    1, 1,   7,          OK",
        "an entry that stops at one level,  0, 7,   7,          ATTRNOTSUPP",
        "an entry that applies to nothing,  0, 8,   7,          ATTRNOTSUPP",
        "a special name without a meaning,  0, 0,   NETWORK@,   BADOWNER",
        "an id that is too large,           0, 0,   4294967296, BADOWNER",
        "the id that stands for none,       0, 0,   4294967295, INVAL"
    })
    void whatAPosixAclCannotSayIsRefused(String what, int type, int flags, String who, Status4 expected) {
        assertThat(client.status(ROOT, setting(List.of(new Ace(type, flags, Ace.READ_DATA, Bytes.of(who))))))
                .as(what)
                .isEqualTo(expected);
    }

    @Test
    void theLargestAclCanBeSetAsItIsShownAndALargerOneIsRefused() {
        List<Ace> aces = new ArrayList<>();
        IntStream.range(0, 1020).forEach(id -> aces.add(new Ace(Ace.DENY, INHERIT, -1, Bytes.of("" + id))));
        aces.add(new Ace(Ace.ALLOW, INHERIT, Ace.READ_DATA, Ace.EVERYONE));
        client.ok(ROOT, setting(aces));
        List<Ace> shown = acesOf(ROOT);
        client.ok(ROOT, setting(shown));
        assertThat(acesOf(ROOT)).hasSizeGreaterThan(4080).isEqualTo(shown);

        aces.add(new Ace(Ace.ALLOW, 0, 0, Bytes.of("5000")));
        assertThat(client.status(ROOT, setting(aces))).isEqualTo(Status4.FBIG);
        assertThat(client.status(ROOT, setting(Collections.nCopies(AclAttribute.MAX_ACES + 1, aces.get(0)))))
                .isEqualTo(Status4.FBIG);
    }

    @Test
    void anOpenInheritsInPlaceOfItsUmaskUnlessItBringsAnAcl() {
        Fattr masked =
                Fattr.of(Map.of(Attribute.MODE_UMASK, out -> out.writeInt(0666).writeInt(077)));
        List<Ace> forAnn = List.of(new Ace(Ace.ALLOW, INHERIT, -1, Bytes.of("7")));
        List<Ace> forOwner = List.of(new Ace(Ace.ALLOW, 0, Ace.READ_DATA, Ace.OWNER));
        client.ok(ROOT, setting(forAnn));

        assertThat(number(created("inherits", masked), Attribute.MODE)).isEqualTo(060);
        assertThat(acesOf(created("own", Fattr.of(Map.of(Attribute.ACL, Ace.encodeAll(forOwner))))))
                .map(Ace::who)
                .containsExactly(Ace.OWNER, Ace.GROUP, Ace.EVERYONE);
        client.ok(ROOT, setting(forOwner));
        assertThat(number(created("plain", masked), Attribute.MODE)).isEqualTo(0600);
    }

    @Test
    void aVolumeWithoutTheFeatureOffersNoAclsInAnyVersion() {
        assertThat(number(ROOT, Attribute.ACLSUPPORT)).isEqualTo(3);
        CompletableFuture<Boolean> done = server.volume().term().orElseThrow().submit(tx -> {
            Key constants = Key.of(Key.Type.VOLUME, 0);
            ByteBuffer row = ByteBuffer.wrap(tx.get(constants).clone());
            tx.put(constants, row.putLong(Feature.ALL & ~Feature.ACLS.mask()).array());
            return true;
        });
        server.runUntil(done::isDone);

        Fattr shown = attributes(ROOT, Attribute.SUPPORTED_ATTRS, Attribute.ACL, Attribute.ACLSUPPORT);
        assertThat(shown.mask()
                        .or(Bitmap.decode(shown.value(Attribute.SUPPORTED_ATTRS)))
                        .has(Attribute.ACL))
                .isFalse();
        assertThat(shown.number(Attribute.ACLSUPPORT)).isZero();
        Fattr empty = Fattr.of(Map.of(Attribute.ACL, Ace.encodeAll(List.of())));
        for (Op op : List.of(
                setting(List.of()),
                new AttributeOp.Verify(empty),
                new NameOp.Create(NameOp.Create.DIRECTORY, Bytes.EMPTY, 0, Bytes.of("d"), empty))) {
            assertThat(client.status(ROOT, op)).isEqualTo(Status4.ATTRNOTSUPP);
        }
        MemoryClient old = server.connect(700);
        old.send(1, Credentials.ROOT, Request.raw(AclCall.PROGRAM, AclCall.VERSION, 0, out -> {}));
        assertThat(old.connection().refusals()).singleElement().asString().contains("PROG_UNAVAIL");
    }

    private Op created(String name, Fattr attributes) {
        var creation = new StateOp.Creation(StateOp.CreateHow.GUARDED, 0, attributes);
        return reach(
                ROOT,
                new StateOp.Open(
                        StateOp.Open.BOTH, 0, Client4.owner("o"), creation, StateOp.Claim.named(Bytes.of(name))));
    }

    private List<Ace> acesOf(Op file) {
        return Ace.decodeAll(attributes(file, Attribute.ACL).value(Attribute.ACL));
    }

    private int granted(Op file) {
        int wanted = AttributeOp.Access.READ | AttributeOp.Access.MODIFY | AttributeOp.Access.EXECUTE;
        int access = client.ok(file, new AttributeOp.Access(wanted))
                .last(AttributeResult.Access.class)
                .granted();
        return ((access & AttributeOp.Access.READ) == 0 ? 0 : Ace.READ_DATA)
                | ((access & AttributeOp.Access.MODIFY) == 0 ? 0 : WRITE)
                | ((access & AttributeOp.Access.EXECUTE) == 0 ? 0 : Ace.EXECUTE);
    }

    private static Op setting(List<Ace> aces) {
        return setattr(Attribute.ACL, Ace.encodeAll(aces));
    }

    private static Ace someAce(Random random) {
        int choice = random.nextInt(6);
        Bytes who = choice < 3
                ? List.of(Ace.OWNER, Ace.GROUP, Ace.EVERYONE).get(choice)
                : Bytes.of("" + (1 + random.nextInt(3)));
        int mask = random.nextInt(8) | (random.nextBoolean() ? WRITE : 0) | (random.nextBoolean() ? Ace.EXECUTE : 0);
        return new Ace(random.nextInt(2), choice > 3 ? Ace.IDENTIFIER_GROUP : 0, mask, who);
    }

    /** Follows RFC 8881, section 6.2.1. */
    private static int allowedBy(List<Ace> aces, Credentials user) {
        int allowed = 0;
        int decided = 0;
        for (Ace ace : aces) {
            if (matches(ace, user)) {
                allowed |= ace.type() == Ace.ALLOW ? ace.mask() & ~decided : 0;
                decided |= ace.mask();
            }
        }
        return allowed;
    }

    private static boolean matches(Ace ace, Credentials user) {
        if (ace.who().equals(Ace.EVERYONE)) {
            return true;
        }
        int id = ace.who().contains((byte) '@')
                ? OWNER
                : Integer.parseInt(ace.who().toString());
        boolean isGroup = ace.who().equals(Ace.GROUP) || (ace.flags() & Ace.IDENTIFIER_GROUP) != 0;
        return isGroup ? user.gid() == id || user.groups().contains(id) : user.uid() == id;
    }
}
