package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Gives every command that talks to an admin port to the backup. The other tests give them to the primary. */
@Privileged
class EitherNodeIT {
    /** These need locks or load to show anything, so their own tests give them to the backup. */
    private static final Set<String> TESTED_ELSEWHERE = Set.of("locks", "scrub", "top");

    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair().set("--failure-timeout", "10s");
    private final Set<String> commands = commandsWithAnAdminPort();
    private final Set<String> given = new TreeSet<>();
    private Node node;

    @Test
    void everyCommandWorksAgainstTheBackup() {
        node = pair.start().backup();
        works("status", "protected  yes");
        works("upgrade", "already has every feature");
        works("arbiter set " + node.flag("--arbiter"), "is already");
        works("snapshot create one", "one");
        works("snapshot create two", "two");
        works("snapshot diff one two", "");
        works("snapshot restore one --yes", "Restored");
        works("snapshot delete two", "two");
        works("snapshot list", "one");
        assertThat(run("backup", "--snapshot", "one", "--output", lab.path("backup"))
                        .succeeded())
                .contains("Backed up");
        works("quota set --user 7 --files 12345", "7");
        works("quota list --json", "12345");
        works("quota clear --user 7", "7");
        works("mirror status", "mirrors    none");
        works("mirror freeze", "");
        works("mirror thaw", "");
        // This volume is no mirror and has none, which only its primary can say.
        isRefused("mirror update", "mirror");
        isRefused("mirror promote", "mirror");
        isRefused("mirror resync --yes", "without --mirror-of");
        isRefused("mirror forget 00000000000000ff", "mirror");
        isRefused("promote --accept-data-loss", "this node is not waiting");
        works("switchover", "This node is now the primary");
        assertThat(pair.primary()).isEqualTo(node);

        assertThat(given).as("the commands that this test gives").isEqualTo(commands);
        assertThat(pair.a().terminate() + pair.b().terminate() + pair.witness().terminate())
                .isZero();
        assertThat(pair.a().log() + pair.b().log() + pair.witness().log())
                .doesNotContain("\tat ", "ERROR", "io.netty", "Exception");
    }

    private void works(String line, String output) {
        assertThat(run((Object[]) line.split(" ", -1)).succeeded()).as(line).contains(output);
    }

    private void isRefused(String line, String reason) {
        Outcome outcome = run((Object[]) line.split(" ", -1));
        assertThat(outcome.err()).as(line).contains(reason).doesNotContain("not the primary");
        assertThat(outcome.status()).as(line).isOne();
    }

    private Outcome run(Object... words) {
        given.add(commands.contains(words[0].toString()) ? words[0].toString() : words[0] + " " + words[1]);
        return Product.run(List.of(words), "--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }

    /** The manual page is made from the commands, so a new one cannot be forgotten here. */
    private static Set<String> commandsWithAnAdminPort() {
        return new TreeSet<>(Arrays.stream(Product.run("manual").succeeded().split("\n\\.SS ftnfs ", -1))
                .filter(section -> section.contains("s admin port. Default"))
                .map(section -> section.lines().findFirst().orElseThrow())
                .filter(command -> !TESTED_ELSEWHERE.contains(command))
                .toList());
    }
}
