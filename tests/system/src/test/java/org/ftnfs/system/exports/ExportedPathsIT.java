package org.ftnfs.system.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Locker;
import org.ftnfs.system.harness.Node;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Links, missing directories, several files of rules, and the rights that locks need. */
class ExportedPathsIT {
    private static final String ROOT_RULE = "/ 127.0.0.1(rw,insecure,no_root_squash)\n";

    @RegisterExtension
    final Lab lab = new Lab();

    private Node serving(String rules) {
        return lab.single().set("--exports", lab.file("exports", ROOT_RULE + rules));
    }

    private static Visitor visitorOf(Node node) throws IOException {
        return new Visitor(InetAddress.getAllByName("127.0.0.2")[0], node.service(), node.service());
    }

    private static FileHandle labelled(NfsClient admin, String name) throws IOException {
        FileHandle directory = admin.mkdir(admin.root(), name, 0777);
        admin.symlink(directory, Visitor.LABEL, name);
        return directory;
    }

    private static String doctor(Node node) {
        List<String> command = new ArrayList<>(node.command());
        command.set(1, "doctor");
        return Command.run(command).succeeded();
    }

    @Test
    void aMountFollowsLinksAndMeetsTheRulesOfThePlaceReached() throws IOException {
        Node node = serving("""
                /v1 127.0.0.2(ro,insecure)
                /pub 127.0.0.2(rw,insecure)
                /pub/inner 127.0.0.2(rw,insecure)
                /latest 127.0.0.2(rw,insecure)
                /users 127.0.0.2(rw,insecure)
                /scratch 127.0.0.2(rw,insecure,no_root_squash)
                """).startServing();
        NfsClient admin = lab.closing(node.service().mount());
        for (String name : List.of("v1", "v2", "v3", "private")) {
            labelled(admin, name);
        }
        FileHandle pub = labelled(admin, "pub");
        admin.symlink(admin.root(), "current", "v1");
        admin.symlink(admin.root(), "latest", "v2");
        admin.as(Credentials.sys(1000, 1000)).symlink(admin.root(), "users", "private");
        admin.symlink(admin.root(), "scratch", "private");
        admin.symlink(pub, "up", "../../../current");
        admin.symlink(pub, "inner", "/private");
        admin.symlink(pub, "loop", "loop");
        Visitor visitor = visitorOf(node);

        assertThat(visitor.mount("/current")).isEqualTo("v1 ROFS");
        assertThat(visitor.mount("/pub/up")).isEqualTo("v1 ROFS");
        for (String path : List.of("/pub/inner", "/users", "/scratch", "/private", "/pub/loop")) {
            assertThat(visitor.mount(path)).as(path).isEqualTo("ACCES");
        }
        node.awaitLog("/pub/inner is not exported, because");
        node.awaitLog("/users is not exported, because");
        node.awaitLog("/scratch is not exported, because it grants root");
        node.awaitLog("cannot mount /pub/loop");

        FileHandle held = visitor.handleOf("/latest");
        assertThat(visitor.use(held)).isEqualTo("v2 written as 65534");
        admin.remove(admin.root(), "latest");
        assertThat(visitor.use(held)).isEqualTo("STALE");
        admin.symlink(admin.root(), "latest", "v3");
        assertThat(visitor.mount("/latest")).isEqualTo("v3 written as 65534");
    }

    @Test
    void onlyAWriterMakesAMissingExportAndBothTheLogAndTheDoctorTell() throws IOException {
        Node node = serving("/archive 127.0.0.2(ro,insecure)\n/new/scratch 127.0.0.2(rw,insecure)\n");
        String onBlank = doctor(node);
        NfsClient admin = lab.closing(node.startServing().service().mount());
        Visitor visitor = visitorOf(node);

        assertThat(visitor.mount("/archive")).isEqualTo("NOENT");
        assertThat(visitor.mount("/new/scratch/below")).isEqualTo("NOENT");
        assertThat(admin.call(new NfsCall.Lookup(admin.root(), Bytes.of("new"))).status())
                .isEqualTo(NfsStatus.NOENT);
        assertThat(visitor.mount("/new/scratch")).isEqualTo("unlabelled written as 65534");

        node.awaitLog("Made the exported directory /new/scratch, with mode 1777");
        assertThat(onBlank).containsPattern("WARNING +exports +/new/scratch does not exist");
        String onRunning = doctor(node);
        assertThat(node.terminate()).isZero();
        assertThat(List.of(onRunning, doctor(node)))
                .allSatisfy(report -> assertThat(report)
                        .containsPattern("WARNING +exports +/archive does not exist")
                        .doesNotContain("/new/scratch"));
    }

    @Test
    void aDirectoryOfFilesIsReadBesideTheFirstAndAgainAtAReload() throws IOException {
        FtnfsSite site = new FtnfsSite(lab, InetAddress.getLoopbackAddress());
        site.makeDirectory("/a");
        Visitor visitor = site.visitorFrom("127.0.0.2");

        site.setExtraFile("a.exports", "/a 127.0.0.2(insecure)");
        site.export("# Nothing more.");
        FileHandle held = visitor.handleOf("/a");
        assertThat(visitor.use(held)).isEqualTo("/a ROFS");

        site.setExtraFile("a.exports", "");
        site.export("");
        assertThat(visitor.use(held)).isEqualTo("STALE");
        assertThat(site.node.terminate()).isZero();
        assertThat(site.node.startServing().status().orElseThrow().detail()).contains("Nothing is exported");
    }

    @Test
    void insecureLocksNeedNoRightToTheFileButStillAnExport() throws IOException {
        Node node = serving("/open 127.0.0.1(rw,insecure,insecure_locks)\n/closed 127.0.0.1(rw,insecure)\n")
                .startServing();
        NfsClient admin = lab.closing(node.service().mount());
        List<NlmStatus> answers = new ArrayList<>();
        for (String export : List.of("open", "closed")) {
            admin.create(labelled(admin, export), "file", 0600);
            NfsClient client = lab.closing(node.service().mount("/" + export));
            FileHandle file = client.lookup(client.root(), "file");
            answers.add(new Locker().lock(node.service(), file, "host", true, Credentials.NONE));
        }

        assertThat(answers).containsExactly(NlmStatus.GRANTED, NlmStatus.FAILED);
    }
}
