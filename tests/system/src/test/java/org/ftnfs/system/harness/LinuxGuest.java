package org.ftnfs.system.harness;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsUrl;

/** A real Linux kernel with its NFS client, on a bridge to the test's own namespace. For {@link Privileged} tests. */
public final class LinuxGuest implements AutoCloseable {
    /** The line of an exports file that admits the guest. */
    public static final String EXPORTS = "/ 10.77.0.0/24(rw,insecure,no_root_squash)\n";

    /** Lines for a script, after which the kernel serves an empty ext4 at {@link #KNFSD_URL}. */
    public static final String START_KNFSD = """
            truncate -s 1G /tmp/disk
            mkfs.ext4 -q -E lazy_itable_init=1,lazy_journal_init=1 /tmp/disk
            mkdir -p /tmp/export
            modprobe loop
            mount -o loop,noinit_itable /tmp/disk /tmp/export
            modprobe nfsd
            mount -t nfsd nfsd /proc/fs/nfsd
            touch /var/lib/nfs/etab
            exportfs -o rw,sync,no_root_squash,fsid=2 10.77.0.0/24:/tmp/export
            # Debian's setting would replace each caller's groups with those of a local account.
            sed -i /manage-gids/d /etc/nfs.conf
            rpc.mountd
            rpc.nfsd -N 4 --grace-time 10 8
            """;

    public static final NfsUrl KNFSD_URL = NfsUrl.parse("nfs://10.77.0.2/tmp/export");

    private static final String BRIDGE = "guest-bridge";
    private static final String HOST = "10.77.0.1";
    private static final String GUEST = "10.77.0.2";

    private final Lab lab;
    private List<Object> kernel = List.of();

    private LinuxGuest(Lab lab) {
        this.lab = lab;
    }

    /** Makes the bridge. The kernel boots anew for each script. */
    public static LinuxGuest prepare(Lab lab) {
        // Without an address of its own, a bridge changes it whenever a port joins.
        Command.run("ip", "link", "add", BRIDGE, "address", "02:00:0a:4d:00:01", "type", "bridge")
                .succeeded();
        LinuxGuest guest = lab.closing(new LinuxGuest(lab));
        Command.run("ip", "address", "add", HOST + "/24", "dev", BRIDGE).succeeded();
        Command.run("ip", "link", "set", BRIDGE, "up").succeeded();
        return guest;
    }

    /** Gives the script {@code linux-workloads.sh} its arguments for NFSv3 without a portmapper. */
    public static Object[] workloadArguments(String host, NfsUrl url) {
        String options = "port=" + url.nfsPort() + ",mountport=" + url.mountPort() + ",mountproto=tcp,nolock";
        return new Object[] {host + ":" + url.path(), options, "3", Product.CHECKOUT};
    }

    /** Has {@link #command} boot Debian's Linux 6.12 under QEMU, which is several times slower. */
    public LinuxGuest withNewerKernel() {
        kernel = List.of(
                "--kernel",
                Command.run(Product.CHECKOUT.resolve("scripts/fetch-kernel"))
                        .succeeded()
                        .strip());
        return this;
    }

    /** Where a server must listen for the guest to reach it. */
    public InetAddress hostAddress() throws UnknownHostException {
        return InetAddress.getAllByName(HOST)[0];
    }

    /** Gives the test a further address in the guest's network, to call from. */
    public void addHostAddress(String address) {
        Command.run("ip", "address", "add", address + "/24", "dev", BRIDGE).succeeded();
    }

    /**
     * The command that boots the guest and runs a bash script in it, for {@link Command#run} or {@link Lab#daemon}. The
     * guest sees the host's files, and may write to the test's directory.
     */
    public List<String> command(String script, Object... arguments) {
        List<String> words = new ArrayList<>(command(lab, BRIDGE, GUEST, script, arguments));
        words.addAll(1, Command.words(kernel));
        return words;
    }

    /** Gives that command for a guest beside the first. They must run the same script. */
    public List<String> secondCommand(String script, Object... arguments) {
        return command(lab, BRIDGE, "10.77.0.3", script, arguments);
    }

    /** Gives that command for a guest with this address on a bridge of the test's own. */
    public static List<String> command(Lab lab, String bridge, String address, String script, Object... arguments) {
        Path file = lab.file("guest.sh", "set -euo pipefail\n" + script);
        List<Object> options = List.of("--bridge", bridge, "--address", address + "/24", "--share", lab.path(""));
        return Command.words(Product.tool("linux-guest"), options, "--", "bash", file, List.of(arguments));
    }

    @Override
    public void close() {
        Command.run("ip", "link", "delete", BRIDGE).succeeded();
    }
}
