package org.ftnfs.system.security;

import com.sun.security.auth.module.Krb5LoginModule;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.security.auth.Subject;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.testsupport.Ports;

/** MIT's KDC for the realm TEST, and the files that a machine of that realm has in /etc. */
final class Kdc {
    static final String SERVICE = "nfs/nfs.test@TEST";

    private final Lab lab;
    private final Path etc;

    /** The users ann and bob have accounts and keytabs, and ann is in 30 groups. */
    Kdc(Lab lab, InetAddress host) throws IOException {
        this.lab = lab;
        etc = Files.createDirectory(lab.path("etc"));
        String address = Ports.text(Ports.free(host));
        lab.file("etc/krb5.conf", """
                [libdefaults]
                  default_realm = TEST
                  dns_lookup_kdc = false
                  dns_canonicalize_hostname = false
                  rdns = false
                  udp_preference_limit = 1
                [realms]
                  TEST = {
                    kdc = %s
                  }
                """.formatted(address));
        lab.file("kdc.conf", """
                [realms]
                  TEST = {
                    database_name = %1$s/principals
                    key_stash_file = %1$s/stash
                    kdc_listen = %2$s
                    kdc_tcp_listen = %2$s
                  }
                [logging]
                  kdc = STDERR
                """.formatted(lab.path(""), address));
        writeNames(host);
        Command.run(tool("kdb5_util"), "create", "-s", "-P", "master password").succeeded();
        for (String name : List.of(SERVICE, "HTTP/nfs.test", "host/guest-10-77-0-2", "ann", "bob")) {
            admin("addprinc -randkey " + name);
            renewKey(name);
        }
        Daemon kdc = lab.daemon("kdc", tool("krb5kdc"), "-n");
        kdc.start();
        kdc.awaitLog("commencing operation");
    }

    Path etc() {
        return etc;
    }

    Path keytabOf(String principal) {
        return lab.path(principal.replaceAll("[/@].*", "") + ".keytab");
    }

    /** Gives the principal a new key, and adds that to its keytab. */
    void renewKey(String principal) {
        admin("ktadd -k " + keytabOf(principal) + " " + principal);
    }

    void admin(String query) {
        Command.run(tool("kadmin.local"), "-q", query).succeeded();
    }

    Node join(Node node) {
        return node.withEtc(etc).set("--keytab", keytabOf(SERVICE));
    }

    /** Logs the user in with the JDK, and begins a context with the service. */
    JdkKeys ticket(String user, String service) throws Exception {
        System.setProperty("java.security.krb5.conf", etc.resolve("krb5.conf").toString());
        Subject subject = new Subject();
        Krb5LoginModule login = new Krb5LoginModule();
        Map<String, String> options = Map.of(
                "useKeyTab",
                "true",
                "keyTab",
                keytabOf(user).toString(),
                "principal",
                user,
                "refreshKrb5Config",
                "true");
        login.initialize(subject, null, new HashMap<>(), options);
        login.login();
        login.commit();
        return Subject.doAs(subject, (PrivilegedExceptionAction<JdkKeys>) () -> new JdkKeys(service));
    }

    private void writeNames(InetAddress host) throws IOException {
        StringBuilder groups = new StringBuilder("ann:x:1501:\nbob:x:1502:\n");
        for (int i = 1; i <= 30; i++) {
            groups.append("team%d:x:%d:ann\n".formatted(i, 2500 + i));
        }
        lab.file("etc/group", Files.readString(Path.of("/etc/group")) + groups);
        lab.file(
                "etc/passwd",
                Files.readString(Path.of("/etc/passwd")) + "ann:x:1501:1501::/:/bin/sh\nbob:x:1502:1502::/:/bin/sh\n");
        lab.file(
                "etc/hosts",
                "127.0.0.1 localhost\n10.77.0.2 guest-10-77-0-2\n" + host.getHostAddress() + " nfs.test\n");
        lab.file("etc/netgroup", "builders (guest-10-77-0-2,,)\nothers (elsewhere,,)\n");
        lab.file("etc/nsswitch.conf", "passwd: files\ngroup: files\nhosts: files\nnetgroup: files\n");
        lab.file("etc/idmapd.conf", "[General]\nDomain = lab.test\n");
    }

    private List<String> tool(String name) {
        return List.of(
                "env", "KRB5_CONFIG=" + etc.resolve("krb5.conf"), "KRB5_KDC_PROFILE=" + lab.path("kdc.conf"), name);
    }
}
