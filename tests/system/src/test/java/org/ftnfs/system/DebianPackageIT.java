package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Installs the package on a copy-on-write view of this machine. */
@Privileged
class DebianPackageIT {
    private static final String UNIT = "lib/systemd/system/ftnfs@.service";

    @RegisterExtension
    final Lab lab = new Lab();

    private Path root;

    @Test
    void installsServesAsItsOwnUserAndKeepsTheDataWhenPurged() throws IOException {
        overlayMachine();
        Command.run(Product.CHECKOUT.resolve("scripts/build-deb"), root).succeeded();
        run("dpkg -i /ftnfs_*_all.deb && dpkg --verify ftnfs");

        Outcome verified = Command.run(inside("systemd-analyze verify ftnfs@default.service ftnfs-witness.service"));
        assertThat(verified.succeeded() + verified.err()).doesNotContain("ftnfs");
        run("systemd-analyze security --offline=true --threshold=30 /lib/systemd/system/ftnfs@.service");
        assertThat(Command.run(inside("MANWIDTH=200 man --warnings ftnfs"))).satisfies(manual -> {
            assertThat(manual.succeeded()).contains("ftnfs serve", "--cache-size SIZE", "ftnfs " + Product.VERSION);
            assertThat(manual.err()).isEmpty();
        });
        assertThat(run("""
                source /usr/share/bash-completion/completions/ftnfs
                COMP_WORDS=(ftnfs serve --cac) COMP_CWORD=2 COMP_LINE='ftnfs serve --cac'
                _complete_ftnfs 2>/dev/null
                echo "${COMPREPLY[@]}"
                """)).isEqualToIgnoringWhitespace("--cache-size");
        assertThat(run(asTheUnit() + "ftnfs doctor --config /etc/ftnfs/default.toml"))
                .contains("as ftnfs: 0 faults");

        Daemon server = lab.daemon(
                "server", inside("exec " + asTheUnit() + setting("ExecStart").replace("%i", "default")));
        server.start();
        Wait.forThe("portmapper")
                .until(() -> Command.run("showmount", "-e", "127.0.0.1").status() == 0);
        Command.run("nfs-cp", lab.file("text", "packaged"), "nfs://127.0.0.1//copy")
                .succeeded();
        assertThat(Command.run("nfs-cat", "nfs://127.0.0.1//copy").succeeded()).isEqualTo("packaged");
        assertThat(run("ftnfs status")).contains("primary");
        assertThat(server.terminate()).isZero();

        run("dpkg --purge ftnfs");
        assertThat(root.resolve("usr/lib/ftnfs")).doesNotExist();
        assertThat(run("stat -c %U /var/lib/ftnfs/default/ftnfs-volume")).isEqualTo("ftnfs\n");
    }

    private void overlayMachine() throws IOException {
        Path layers = lab.tmpfs("layers", 1024);
        root = layers.resolve("root");
        lab.closing(() -> Command.run("umount", "--lazy", root).succeeded());
        Command.run("sh", "-ec", """
                cd "$0" && mkdir root upper work
                mount -t overlay -o lowerdir=/,upperdir=upper,workdir=work overlay root
                mount -t proc proc root/proc
                mount --rbind /dev root/dev
                mount -t tmpfs tmpfs root/run
                # Container images leave man pages out.
                rm -f root/etc/dpkg/dpkg.cfg.d/*
                """, layers).succeeded();
    }

    /** There is no systemd here, so this takes the unit's user and capabilities by hand. */
    private String asTheUnit() throws IOException {
        String capabilities = "-all,"
                + setting("AmbientCapabilities")
                        .toLowerCase(Locale.ROOT)
                        .replace("cap_", "+")
                        .replace(' ', ',');
        return "setpriv --reuid=ftnfs --regid=ftnfs --clear-groups --no-new-privs "
                + "--inh-caps=%1$s --ambient-caps=%1$s --bounding-set=%1$s ".formatted(capabilities);
    }

    private String setting(String key) throws IOException {
        return Pattern.compile("(?m)^" + key + "=(.*)")
                .matcher(Files.readString(root.resolve(UNIT)))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
    }

    private List<Object> inside(String script) {
        return List.of("env", "-u", "JAVA_HOME", "LC_ALL=C.UTF-8", "chroot", root, "bash", "-c", script);
    }

    private String run(String script) {
        return Command.run(inside(script)).succeeded();
    }
}
