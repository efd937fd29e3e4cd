package org.ftnfs.system.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.FileHandle;

/** Puts a server through an administrator's edits and its clients' calls, and notes each answer. */
final class Survey {
    static final String ANN = "10.77.0.5";
    static final String BOB = "10.77.0.6";

    /** Where the guest's disk is. In paths, rules and answers, "~" stands for it. */
    static final String BASE = "/tmp/export";

    private static final int MNT = 1;
    private static final int DUMP = 2;
    private static final int UMNT = 3;
    private static final int UMNTALL = 4;
    private static final int EXPORT = 5;

    private final Site site;
    private final Visitor ann;
    private final Visitor bob;
    private final Map<String, String> answers = new LinkedHashMap<>();

    private Survey(Site site) throws IOException {
        this.site = site;
        ann = site.visitorFrom(ANN);
        bob = site.visitorFrom(BOB);
    }

    static Map<String, String> of(Site site) throws IOException {
        Survey survey = new Survey(site);
        survey.makeTree();
        survey.olderCalls();
        survey.listOfMounts();
        survey.oddPaths();
        survey.editsUnderAMount();
        survey.spellings();
        survey.nestedExports();
        survey.directoriesThatChange();
        survey.linksAsExports();
        survey.names();
        survey.extraFiles();
        return survey.answers;
    }

    private void makeTree() throws IOException {
        for (String path : List.of("~/a", "~/a/sub", "~/a/sub/deep", "~/b", "~/b/sub", "~/hidden", "~/a b", "~/ab")) {
            site.makeDirectory(full(path));
        }
        site.makeFile(full("~/a/file"));
        Map<String, String> links = Map.of(
                "~/a/relative", "sub/deep",
                "~/a/absolute", "~/a/sub",
                "~/a/chain", "relative",
                "~/a/to-b", "../b",
                "~/a/to-hidden", "../hidden",
                "~/a/dangling", "nothing",
                "~/a/dangling-outside", "../hidden/nothing",
                "~/a/loop", "loop",
                "~/hidden/to-a", "../a");
        for (Map.Entry<String, String> link : links.entrySet()) {
            site.link(full(link.getKey()), full(link.getValue()));
        }
    }

    private void olderCalls() throws IOException {
        export("~/a -insecure ANN(rw) 10.78.0.0/24 *.lab.test\n~/b *(insecure)");
        for (int version = 1; version <= 4; version++) {
            String prefix = "version " + version + ": ";
            note(prefix + "NULL", ann.call(version, 0, null));
            note(prefix + "MNT", ann.call(version, MNT, full("~/a")));
            note(prefix + "MNT of nothing", ann.call(version, MNT, full("~/a/nothing")));
            note(prefix + "MNT by a stranger", bob.call(version, MNT, full("~/a")));
            note(prefix + "DUMP", dump(version));
            note(prefix + "UMNT", ann.call(version, UMNT, full("~/a")));
            note(prefix + "UMNTALL", ann.call(version, UMNTALL, null));
            note(prefix + "EXPORT", bob.call(version, EXPORT, null));
            note(prefix + "EXPORTALL", bob.call(version, 6, null));
            note(prefix + "PATHCONF", ann.call(version, 7, full("~/a")));
        }
        note("MNT without a path", ann.call(3, MNT, null));
    }

    private void listOfMounts() throws IOException {
        export("~/a -insecure ANN BOB");
        for (String path : List.of("~/a", "~/a/", "~/a/sub", "~/a/relative", "~/a/nothing")) {
            ann.call(3, MNT, full(path));
        }
        bob.call(3, MNT, full("~/a"));
        note("DUMP after mounts", dump(3));
        ann.call(1, UMNT, full("~/a//sub/"));
        ann.call(3, UMNT, full("~/a/relative"));
        ann.call(3, UMNT, full("~/never"));
        note("DUMP after UMNT in other spellings", dump(3));
        ann.call(3, UMNTALL, null);
        note("DUMP after UMNTALL", dump(3));
    }

    private void oddPaths() throws IOException {
        export("~/a ANN(rw,insecure)\n~/b ANN(ro,insecure)");
        String paths = "~/a ~/a/ /~//a ~/a/. ~/a/sub/.. ~/a/.. ~/a/../b ~/hidden/../a /..~/a ~ / ~/ab ~/A ~/nothing"
                + " ~/a/nothing ~/a/nothing/.. ~/a/file ~/a/file/below ~/a/relative ~/a/relative/.. ~/a/absolute/deep"
                + " ~/a/chain ~/a/to-b ~/a/to-hidden ~/a/dangling ~/a/dangling-outside ~/a/loop ~/hidden/to-a"
                + " ~/hidden/nothing tmp/export/a";
        for (String path : paths.split(" ", -1)) {
            note("mount " + path, ann.mount(full(path)));
        }
        note("mount the empty path", ann.mount(""));
        note("mount a name of 256 bytes", ann.mount(full("~/a/" + "n".repeat(256))));
        note("mount a path of over 1,024 bytes", ann.mount(full("~/a" + "/.".repeat(512))));
        note("mount a path that ends in a zero byte", ann.mount(full("~/a\0")));
        note("look up .. in the export", ann.use(ann.lookup(ann.handleOf(full("~/a")), "..")));
        note("look up .. in a mount below it", ann.use(ann.lookup(ann.handleOf(full("~/a/sub")), "..")));
    }

    private void editsUnderAMount() throws IOException {
        export("~/a ANN(rw,insecure)");
        FileHandle held = ann.handleOf(full("~/a"));
        for (String rules : List.of(
                "~/a ANN(ro,insecure)",
                "~/a ANN(rw,insecure,no_root_squash)",
                "~/a ANN(rw,insecure,all_squash,anonuid=7)",
                "~/a ANN(rw)",
                "~/a BOB(rw,insecure)",
                "~/a 10.77.0.4/30(rw,insecure)",
                "~/b ANN(rw,insecure)",
                "~ ANN(rw,insecure,fsid=9)",
                "~/a/sub ANN(rw,insecure)",
                "~/b ANN(insecure)\n~/a ANN(rw,insecure)")) {
            export(rules);
            note("old handle under " + rules, ann.use(held));
            note("new mount under " + rules, ann.mount(full("~/a")));
        }
        for (String rules : List.of("~/a ANN(ro,insecure)\n~/b ANN(rx)", "~/a ANN(ro,insecure) @group")) {
            export("~/a ANN(rw,insecure)");
            export(rules);
            note("old handle under " + rules, ann.use(held));
        }
    }

    private void spellings() throws IOException {
        for (String rules : List.of(
                "~/a/ ANN(insecure)",
                "~/a -rw,insecure ANN",
                "~/a -rw,insecure ANN(ro)",
                "~/a -rw,insecure",
                "~/a (rw,insecure)",
                "~/a ANN(ro,rw,insecure)",
                "~/a ANN(rw,insecure) ANN(ro,insecure)",
                "~/a ANN(ro,insecure)\n~/a ANN(rw,insecure)",
                "~/a *(rw,insecure) 10.77.0.0/24(ro,insecure)",
                "~/a 10.77.0.0/24(ro,insecure) ANN(rw,insecure)",
                "~/a 10.77.0.0/16(ro,insecure) 10.77.0.0/24(rw,insecure)",
                "~/a 10.77.0.9/255.255.255.0(rw,insecure)",
                "~/a BOB \\\n ANN(rw,insecure) # and no more",
                "~/a ANN(rw,insecure,anonuid=-2,sec=sys,async,no_subtree_check,insecure_locks)",
                "~/a BOB (rw,insecure)",
                "~/a/sub/.. ANN(rw,insecure)")) {
            export("~/b BOB");
            export(rules);
            note("mount under " + rules, ann.mount(full("~/a")));
        }
        for (String path : List.of("\"~/a b\"", "~/a\\040b")) {
            export(path + " ANN(insecure)");
            note("mount under " + path, ann.mount(full("~/a b")));
        }
    }

    private void nestedExports() throws IOException {
        export("~/a -insecure ANN(rw) BOB(rw)\n~/a/sub ANN(ro,insecure)\n~/b ANN(insecure)\n~/b/sub ANN");
        note("mount the inner export", ann.mount(full("~/a/sub/deep")));
        note("mount an inner export of others", bob.mount(full("~/a/sub")));
        note("mount a secure inner export", ann.mount(full("~/b/sub")));
        note("walk into the inner export", ann.use(ann.lookup(ann.handleOf(full("~/a")), "sub")));
    }

    private void directoriesThatChange() throws IOException {
        String rules = "~/c ANN(rw,insecure)\n~/ro ANN(ro,insecure)\n~/rw ANN(rw,insecure)\n~/a/file ANN(insecure)";
        site.makeDirectory(full("~/c"));
        export(rules);
        note("mount a missing read-only export", ann.mount(full("~/ro")));
        note("mount below a missing writable export", ann.mount(full("~/rw/sub")));
        note("mount a missing writable export", ann.mount(full("~/rw")));
        note("mount an exported file", ann.mount(full("~/a/file")));
        FileHandle held = ann.handleOf(full("~/c"));
        site.makeDirectory(full("~/ro"));
        note("mount an export that was made later", ann.mount(full("~/ro")));
        site.rename(full("~/c"), full("~/d"));
        export(rules);
        note("old handle of a renamed export", ann.use(held));
        note("mount a renamed export", ann.mount(full("~/d")));
        export("~/d ANN(rw,insecure)");
        note("old handle once the new name is exported", ann.use(held));
        site.removeDirectory(full("~/d"));
        site.makeDirectory(full("~/d"));
        export("~/d ANN(rw,insecure)");
        note("old handle of an export that was made again", ann.use(held));
        note("mount an export that was made again", ann.mount(full("~/d")));
    }

    private void linksAsExports() throws IOException {
        site.link(full("~/current"), "a");
        export("~/current ANN(rw,insecure)");
        note("mount an exported link", ann.mount(full("~/current/sub")));
        note("mount an exported link's target", ann.mount(full("~/a")));
        note("EXPORT with a link", ann.call(3, EXPORT, null));
        FileHandle held = ann.handleOf(full("~/current"));
        site.link(full("~/current"), "b");
        export("~/current ANN(rw,insecure)");
        note("old handle of a link that moved", ann.use(held));
        note("mount a link that moved", ann.mount(full("~/current")));
        export("~/current ANN(rw,insecure)\n~/b BOB(ro,insecure)");
        note("mount a place that is exported by two paths", ann.mount(full("~/b")) + ", " + bob.mount(full("~/b")));
        export("~/a ANN(rw,insecure)\n~/a/to-hidden ANN(rw,insecure)");
        note("mount an exported link that a client could have made", ann.mount(full("~/a/to-hidden")));
    }

    private void names() throws IOException {
        String rules = "~/a -insecure laptop.lab.test(rw) BOB(ro)\n~/b -insecure *.lab.test(rw) *(ro)";
        for (String hosts : List.of(
                "10.77.0.9 other", "ANN laptop.lab.test", "BOB laptop.lab.test", "ANN WEB.Lab.test", "ANN other")) {
            site.setHosts(withAddresses(hosts));
            export(rules);
            for (String path : List.of("~/a", "~/b")) {
                note("mount " + path + " with hosts " + hosts, ann.mount(full(path)) + ", " + bob.mount(full(path)));
            }
        }
        site.setHosts(withAddresses("ANN laptop.lab.test laptop"));
        export("~/a laptop(rw,insecure)");
        note("mount by an alias", ann.mount(full("~/a")));
        FileHandle held = ann.handleOf(full("~/a"));
        site.setHosts(withAddresses("BOB laptop.lab.test laptop"));
        export("~/a laptop(rw,insecure)");
        note("handle at a name's old address", ann.use(held));
        note("handle at a name's new address", bob.use(held));
    }

    private void extraFiles() throws IOException {
        Map<String, String> files = Map.of(
                "9-first.exports", "~/b ANN(ro,insecure)",
                "10-second.exports", "~/b -rw,insecure ANN BOB",
                "old.exports.bak", "~/hidden *(insecure)",
                ".swap.exports", "~/hidden *(insecure)",
                "empty.exports", "# Nothing yet.");
        for (Map.Entry<String, String> file : files.entrySet()) {
            site.setExtraFile(file.getKey(), full(withAddresses(file.getValue())));
        }
        export("~/a ANN(rw,insecure)");
        FileHandle held = ann.handleOf(full("~/a"));
        note("mount from exports.d", ann.mount(full("~/b")) + ", " + bob.mount(full("~/b")));
        note("mount from other files in exports.d", ann.mount(full("~/hidden")));
        for (String name : files.keySet()) {
            site.setExtraFile(name, "");
        }
        export("");
        note("old handle when nothing is exported", ann.use(held));
        note("mount when nothing is exported", ann.mount(full("~/a")));
        note("EXPORT when nothing is exported", ann.call(3, EXPORT, null));
    }

    private String dump(int version) throws IOException {
        site.renewListOfMounts();
        return ann.call(version, DUMP, null);
    }

    private void export(String rules) throws IOException {
        site.export(full(withAddresses(rules)));
    }

    private void note(String question, String answer) {
        assertThat(answers.put(question.replace("\n", "; "), answer.replace(BASE, "~")))
                .as("an earlier answer to " + question)
                .isNull();
    }

    private static String full(String text) {
        return text.replace("~", BASE);
    }

    private static String withAddresses(String text) {
        return text.replace("ANN", ANN).replace("BOB", BOB);
    }
}
