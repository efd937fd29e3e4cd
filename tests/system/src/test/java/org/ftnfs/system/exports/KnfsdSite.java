package org.ftnfs.system.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;

/** The kernel's server and nfs-utils in the guest, which runs each command that it is sent. */
final class KnfsdSite implements Site {
    private static final int MOUNT_PORT = 20_048;
    private static final String SHELL = """
            exec 3<>"/dev/tcp/$1/$2"
            while IFS= read -r -d '' command <&3; do
              (eval "$command") && printf 0 >&3 || printf 1 >&3
            done
            """;

    private final Socket shell;
    private int renewals;

    KnfsdSite(Lab lab, LinuxGuest guest) throws IOException {
        try (ServerSocket door = new ServerSocket(0, 1, guest.hostAddress())) {
            String start = LinuxGuest.START_KNFSD.replace("rpc.mountd", "rpc.mountd --port " + MOUNT_PORT);
            lab.daemon("knfsd", guest.command(start + SHELL, guest.hostAddress().getHostAddress(), door.getLocalPort()))
                    .start();
            door.setSoTimeout((int) Wait.PATIENCE.toMillis());
            shell = lab.closing(door.accept());
            shell.setSoTimeout((int) Wait.PATIENCE.toMillis());
        }
        run("exportfs -ua; mkdir -p /etc/exports.d");
    }

    @Override
    public void makeDirectory(String path) throws IOException {
        run("mkdir -m 777 '%1$s' && ln -s '%1$s' '%1$s/%2$s'".formatted(path, Visitor.LABEL));
    }

    @Override
    public void removeDirectory(String path) throws IOException {
        run("rm '%1$s/%2$s' && rmdir '%1$s'".formatted(path, Visitor.LABEL));
    }

    @Override
    public void makeFile(String path) throws IOException {
        run(": >'" + path + "'");
    }

    @Override
    public void link(String path, String target) throws IOException {
        run("ln -sfn '" + target + "' '" + path + "'");
    }

    @Override
    public void rename(String from, String to) throws IOException {
        run("mv '" + from + "' '" + to + "'");
    }

    @Override
    public void setHosts(String text) throws IOException {
        write("/etc/hosts", text);
    }

    @Override
    public void setExtraFile(String name, String text) throws IOException {
        write("/etc/exports.d/" + name, text);
    }

    /** The exit status only tells whether exportfs had something to complain of. */
    @Override
    public void export(String text) throws IOException {
        write("/etc/exports", text);
        run("exportfs -r 2>/dev/null || true");
    }

    /** The mount daemon reads its list again only if the file's time differs, in whole seconds. */
    @Override
    public void renewListOfMounts() throws IOException {
        run("touch -d @" + ++renewals + " /var/lib/nfs/rmtab");
    }

    @Override
    public Visitor visitorFrom(String address) throws IOException {
        String host = LinuxGuest.KNFSD_URL.host();
        return new Visitor(
                InetAddress.getAllByName(address)[0],
                new Service(new InetSocketAddress(host, MOUNT_PORT)),
                new Service(new InetSocketAddress(host, 2049)));
    }

    private void write(String file, String text) throws IOException {
        run("printf '%s\\n' '" + text + "' >" + file);
    }

    private void run(String command) throws IOException {
        shell.getOutputStream().write((command + "\0").getBytes(StandardCharsets.UTF_8));
        assertThat(shell.getInputStream().read()).as(command).isEqualTo('0');
    }
}
