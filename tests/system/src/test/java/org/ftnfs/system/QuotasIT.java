package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Quotas as an operator and a user of the Linux client meet them, with Debian's own {@code quota} program. */
@Privileged
class QuotasIT {
    private static final String SERVICE = "10.0.0.100";

    private static final String CLIENT = """
            as_user() { setpriv --reuid 1234 --regid 4321 --groups 4321 "$@"; }
            refused() { ! "$@" 2>/tmp/error && grep -q 'Disk quota exceeded' /tmp/error; }
            mount -o vers=3 "$1:/" /mnt
            cd /mnt
            mkdir -m 777 project project/old outside
            as_user dd if=/dev/zero of=own bs=1M count=2 status=none
            head -c 1M /dev/zero >project/old/data
            head -c 1M /dev/urandom >outside/small
            echo filled
            until [[ -e $2 ]]; do sleep 0.1; done

            as_user dd if=/dev/zero of=own bs=1M count=3 conv=fsync status=none
            refused as_user dd if=/dev/zero of=more bs=1M count=1 conv=fsync
            as_user dd if=/dev/zero of=own bs=1M count=3 conv=notrunc,fsync status=none
            as_user quota -w -ug || true
            as_user rm own
            as_user dd if=/dev/zero of=more bs=1M count=1 conv=fsync status=none

            refused dd if=/dev/zero of=project/large bs=1M count=8 conv=fsync
            rm project/large
            mv outside project
            echo df $(df -k --output=size,used,itotal,iused project/old | tail -1)
            touch project/last
            refused touch project/beyond
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void quotasOnExistingDataHoldAfterATakeoverAndClientsSeeThem() throws IOException {
        Pair pair = Machines.build(lab)
                .pair(SERVICE + ":2049")
                .set("--exports", lab.file("exports", "/ 10.0.0.0/24(rw,no_root_squash)\n"))
                .start();
        Daemon client = lab.daemon(
                "guest", LinuxGuest.command(lab, Machines.BRIDGE, "10.0.0.50", CLIENT, SERVICE, lab.path("go")));
        client.start();
        client.awaitLog("filled");

        Node backup = pair.backup();
        assertThat(quota(pair, backup, "list").succeeded()).containsPattern("user +2.0 MiB +- +1 +- +ok +1234");
        assertThat(quota(pair, backup, "set", "--user", 1234, "--bytes", "3M").succeeded())
                .containsPattern("user +2.0 MiB +3.0 MiB +1 +- +ok +1234");
        quota(pair, backup, "set", "--group", 4321, "--files", 50).succeeded();
        quota(pair, backup, "set", "--directory", "/project", "--bytes", "4M", "--files", 6, "--no-wait")
                .succeeded();
        Node survivor = pair.killPrimary();
        survivor.awaitPrimary();
        quota(pair, survivor, "set", "--directory", "/project", "--files", 6).succeeded();
        lab.file("go", "");

        assertThat(client.awaitExit()).isZero();
        assertThat(client.log())
                .containsPattern("10.0.0.100:/ +3072\\* +0 +3072 +2 +0 +0")
                .containsPattern("10.0.0.100:/ +3072 +0 +0 +2 +0 +50")
                .contains("df 4096 2048 6 5");
        assertThat(quota(pair, survivor, "list", "--limited", "--json").succeeded())
                .contains("\"path\":\"/project\",\"bytes\":2097152,\"files\":6,\"max_bytes\":4194304,\"max_files\":6");
        assertThat(Product.run("status", "--admin", survivor.flag("--admin")).out())
                .contains("3 set, 1 full");
        quota(pair, survivor, "clear", "--group", 4321).succeeded();
        assertThat(quota(pair, survivor, "clear", "--group", 4321).err())
                .isEqualTo("ftnfs: group 4321 has no quota; see 'ftnfs quota list'\n");
        survivor.terminate();
        Product.run("fsck", "--data", survivor.data()).succeeded();
    }

    private static Outcome quota(Pair pair, Node node, Object... arguments) {
        return Product.run(
                "quota", List.of(arguments), "--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }
}
