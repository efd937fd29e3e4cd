package org.ftnfs.system.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import java.util.stream.Collectors;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Privileged;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Asks ftnfs and the kernel's server the same questions. They may differ only as docs/use/exports.md says. */
@Privileged
class ExportsAgainstKnfsdIT {
    /** Each line has a question, knfsd's answer and ours. */
    private static final String DIFFERENCES = """
            version 2: PATHCONF | 40 bytes | PROC_UNAVAIL
            DUMP after UMNTALL | [10.77.0.5:~/a, 10.77.0.6:~/a] | [10.77.0.6:~/a]
            mount ~/a/file | unlabelled NOTDIR | NOTDIR
            mount ~/a/file/below | ACCES | NOTDIR
            mount ~/a/dangling-outside | NOENT | ACCES
            mount tmp/export/a | ACCES | ~/a written as 65534
            mount a name of 256 bytes | ACCES | NAMETOOLONG
            mount a path of over 1,024 bytes | GARBAGE_ARGS | NAMETOOLONG
            old handle under ~/a ANN(rw) | PERM | ACCES
            old handle under ~/a BOB(rw,insecure) | AUTH_ERROR | ACCES
            old handle under ~/a ANN(ro,insecure); ~/b ANN(rx) | ~/a ROFS | ~/a written as 65534
            mount under ~/a BOB (rw,insecure) | ~/a written as 65534 | ACCES
            mount under ~/a/sub/.. ANN(rw,insecure) | ~/a written as 65534 | ACCES
            mount a missing writable export | NOENT | unlabelled written as 65534
            mount an exported file | unlabelled NOTDIR | NOTDIR
            mount an exported link that a client could have made | ~/hidden written as 65534 | ACCES
            handle at a name's old address | ~/a written as 65534 | ACCES
            handle at a name's new address | AUTH_ERROR | ~/a written as 65534
            old handle when nothing is exported | AUTH_ERROR | STALE
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void onlyTheDocumentedAnswersDiffer() throws IOException {
        LinuxGuest guest = LinuxGuest.prepare(lab);
        guest.addHostAddress(Survey.ANN);
        guest.addHostAddress(Survey.BOB);
        Map<String, String> theirs = Survey.of(new KnfsdSite(lab, guest));
        FtnfsSite ftnfs = new FtnfsSite(lab, guest.hostAddress());
        ftnfs.admin.mkdir(ftnfs.admin.mkdir(ftnfs.admin.root(), "tmp", 0755), "export", 0755);

        Map<String, String> ours = Survey.of(ftnfs);

        assertThat(theirs.keySet().stream()
                        .filter(question -> !theirs.get(question).equals(ours.get(question)))
                        .map(question -> question + " | " + theirs.get(question) + " | " + ours.get(question) + "\n")
                        .collect(Collectors.joining()))
                .isEqualTo(DIFFERENCES);
    }
}
