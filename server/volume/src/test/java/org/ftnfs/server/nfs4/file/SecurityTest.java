package org.ftnfs.server.nfs4.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.nfs4.Client4.mkdir;

import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.rpc.TransportSecurity;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.names.Accounts;
import org.ftnfs.server.names.ClientNames;
import org.ftnfs.server.names.FakeNames;
import org.ftnfs.server.nfs4.Client4;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who a caller is, and what a call with the wrong flavor may learn. */
class SecurityTest extends FilesFixture {
    private static final Credentials KERBEROS_ANN = Credentials.kerberos(SecurityFlavor.KRB5P, "ann@LAB");

    private final FakeNames names = new FakeNames();

    @BeforeEach
    void knowUsers() {
        var settings = new Accounts.Settings(names, true, Set.of("LAB"));
        server.volume()
                .access()
                .policy()
                .setNames(
                        new ClientNames(address -> "", server.loop(), server.loop(), () -> 0),
                        new Accounts(settings, name -> server.loop(), server.loop(), () -> 0));
    }

    @ParameterizedTest
    @CsvSource({
        "ann@LAB, ann@lab.test",
        "cy@OTHER, cy@OTHER",
        "ann@OTHER, 65534",
        "ann/admin@LAB, 65534",
        "cy\\@OTHER@LAB, 65534",
        "root@LAB, 65534",
        "ann\0x@OTHER, 65534",
        "stranger@LAB, 65534"
    })
    void aPrincipalWorksAsItsAccountOrElseAsNobody(String principal, String owner) throws ExportsException {
        export("/ *(sec=krb5,rw)");
        client.user = Credentials.kerberos(SecurityFlavor.KRB5, principal);
        assertThat(text(reach(ROOT, mkdir("new")), Attribute.OWNER)).isEqualTo(owner);
    }

    @Test
    void anyClientMaySendNamesButOnlyKerberosGetsThem() throws ExportsException {
        Op file = file("f", new byte[0]);
        client.ok(file, name(Attribute.OWNER, "bob@LAB.test"), name(Attribute.OWNER_GROUP, "staff@lab.test"));
        assertThat(text(file, Attribute.OWNER)).isEqualTo("1002");
        for (String unknown : List.of("bob@elsewhere", "eve@lab.test", "bob", "@lab.test", "bob\0@lab.test")) {
            assertThat(client.status(file, name(Attribute.OWNER, unknown))).isEqualTo(Status4.BADOWNER);
        }
        export("/ *(sec=krb5p)");
        client.user = KERBEROS_ANN;
        assertThat(text(file, Attribute.OWNER_GROUP)).isEqualTo("staff@lab.test");
    }

    @Test
    void theEntriesOfAnAclHaveNamesAsOwnersDo() throws ExportsException {
        Op file = file("f", new byte[0]);
        Ace bob = new Ace(Ace.ALLOW, 0, Ace.READ_DATA, Bytes.of("bob@lab.test"));
        Ace staff = new Ace(Ace.ALLOW, Ace.IDENTIFIER_GROUP, Ace.READ_DATA, Bytes.of("staff@lab.test"));
        client.ok(file, setattr(Attribute.ACL, Ace.encodeAll(List.of(bob, staff))));
        assertThat(aclOf(file)).contains("1002", "2029");
        export("/ *(sec=krb5p)");
        client.user = KERBEROS_ANN;
        assertThat(aclOf(file)).contains("bob@lab.test", "staff@lab.test");
    }

    @Test
    void theNameServicesGroupsReplaceTheCallsAndItsFailureDelaysOnlyNewUsers() {
        Op directory = reach(ROOT, mkdir("d"), name(Attribute.OWNER_GROUP, "2029"), chmod(0770));
        client.user = Credentials.sys(1001, 101);
        client.ok(directory, mkdir("by-ann"));
        names.isDown = true;
        client.ok(directory, mkdir("again"));
        client.user = Credentials.sys(1003, 103);
        assertThat(client.status(directory, mkdir("by-cy"))).isEqualTo(Status4.DELAY);
        client.user = Credentials.ROOT;
        client.ok(directory, mkdir("by-root"));
        names.isDown = false;
        client.user = Credentials.sys(1002, 102, 2029);
        assertThat(client.status(directory, mkdir("by-bob"))).isEqualTo(Status4.ACCESS);
    }

    @Test
    void aDeadNameServiceClosesOnlyTheExportsWithNetgroups() throws ExportsException {
        client.ok(ROOT, mkdir("a"), UP, mkdir("b"));
        String rules = "/a @ours(rw,insecure)\n/b 127.0.0.1(insecure)";
        names.netgroups.put("ours", List.of("127.0.0.1"));
        export(rules);
        assertThat(names(ROOT)).containsExactly("a", "b");
        names.isDown = true;
        export(rules);

        Client4 other = Client4.mount(server, "two");
        other.ok(ROOT, getattr(Attribute.CHANGE), lookup("b"), GETFH);
        assertThat(other.status(ROOT, lookup("a"))).isEqualTo(Status4.DELAY);
    }

    @Test
    void aClientWithoutANameDoesNotSlipPastANetgroupThatRestricts() throws ExportsException {
        names.netgroups.put("lab", List.of("some.lab.test"));
        export("/ @lab(ro,insecure) *(rw,insecure)");
        assertThat(client.status(ROOT, mkdir("new"))).isEqualTo(Status4.ROFS);
        export("/ @lab(rw,insecure,no_root_squash) *(rw,insecure)");
        client.ok(ROOT, mkdir("new"));
    }

    @Test
    void theWrongFlavorLearnsWhichIsRightAndNothingElse() throws ExportsException {
        client.ok(ROOT, mkdir("safe"), chmod(0777), mkdir("inner"), UP, mkdir("open"), chmod(0777));
        export("/safe *(sec=krb5p:krb5i,rw,insecure)\n/safe/open *(insecure)");
        client.user = KERBEROS_ANN;
        Op safe = reach(ROOT, lookup("safe"));
        client.user = Credentials.ROOT;

        assertThat(client.status(ROOT, lookup("safe"))).isEqualTo(Status4.WRONGSEC);
        for (Op op : List.of(GETFH, getattr(Attribute.SIZE), readdir(0, 999), mkdir("x"), SAVEFH)) {
            assertThat(client.call(safe, op).replies())
                    .last()
                    .isEqualTo(new OpReply(OpCode.PUTFH, Result.of(Status4.WRONGSEC)));
        }
        for (String name : List.of("inner", "missing")) {
            assertThat(client.status(safe, lookup(name))).isEqualTo(Status4.WRONGSEC);
            assertThat(flavors(safe, new HandleOp.SecInfo(Bytes.of(name)))).containsExactly(390_005, 390_004);
        }
        assertThat(flavors(ROOT, new HandleOp.SecInfoNoName(false))).containsExactly(390_005, 390_004, 1);
        assertThat(client.status(reach(safe, lookup("open")), UP)).isEqualTo(Status4.WRONGSEC);
        Fattr listed = client.ok(ROOT, readdir(0, 999, Attribute.RDATTR_ERROR, Attribute.MODE))
                .last(NameResult.ReadDir.class)
                .entries()
                .get(0)
                .attributes();
        assertThat(listed.mask()).isEqualTo(Bitmap.of(Attribute.RDATTR_ERROR));
        assertThat(Status4.decode(listed.value(Attribute.RDATTR_ERROR))).isEqualTo(Status4.WRONGSEC);
    }

    @Test
    void anotherUsersStateidGivesNoRight() throws ExportsException {
        export("/ *(sec=krb5p,rw)");
        client.user = KERBEROS_ANN;
        Client4.Opened file = client.open("f");
        client.ok(file.put(), Client4.write(file.stateid(), "private"), chmod(0600));
        client.user = Credentials.kerberos(SecurityFlavor.KRB5P, "bob@LAB");
        assertThat(client.status(file.put(), new DataOp.Read(file.stateid(), 0, 99)))
                .isEqualTo(Status4.ACCESS);
    }

    @Test
    void nfs3NeedsNoTicketToMountButOneForAllElse() throws ExportsException {
        export("/ *(sec=krb5p:krb5,rw,insecure,xprtsec=tls)");
        MemoryClient old = server.connect(700);
        var mounted = (MountResult.Mounted) MountProcedure.MNT.decodeResult(
                old.exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.of("/"))));
        assertThat(mounted.authFlavors()).containsExactly(390_005, 390_003);
        NfsCall attributes = new NfsCall.GetAttr(mounted.handle());
        NfsCall lookup = new NfsCall.Lookup(mounted.handle(), Bytes.of("."));

        assertThat(old.call(attributes).status()).isEqualTo(NfsStatus.ACCES);
        assertThat(old.call(ANN.over(TransportSecurity.TLS), attributes).status())
                .isEqualTo(NfsStatus.OK);
        assertThat(old.call(ANN.over(TransportSecurity.TLS), lookup).status()).isEqualTo(NfsStatus.ACCES);
        assertThat(old.call(KERBEROS_ANN, lookup).status()).isEqualTo(NfsStatus.ACCES);
        assertThat(old.call(KERBEROS_ANN.over(TransportSecurity.TLS), lookup).status())
                .isEqualTo(NfsStatus.OK);
    }

    private String aclOf(Op file) {
        return attributes(file, Attribute.ACL).values().toString();
    }

    private List<Integer> flavors(Op... ops) {
        return client.ok(ops).last(NameResult.SecInfo.class).flavors();
    }

    private static Op name(Attribute attribute, String name) {
        return setattr(attribute, out -> Xdr.writeBytes(out, Bytes.of(name)));
    }

    private String text(Op file, Attribute attribute) {
        return Xdr.readBytes(attributes(file, attribute).value(attribute), 100).toString();
    }
}
