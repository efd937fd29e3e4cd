package org.ftnfs.system.exports;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;

/** A single server whose names come from a hosts file. The test changes its volume through a mount of the root. */
final class FtnfsSite implements Site {
    final Node node;
    final NfsClient admin;

    private final Lab lab;
    private final String adminRule;

    FtnfsSite(Lab lab, InetAddress address) throws IOException {
        this.lab = lab;
        InetSocketAddress listen = Ports.free(address);
        adminRule = "/ " + address.getHostAddress() + "(rw,insecure,no_root_squash)\n";
        node = lab.single().set("--listen", Ports.text(listen)).set("--portmap", false);
        node.set("--exports", lab.file("exports", adminRule));
        node.add("--exports", Files.createDirectory(lab.path("exports.d")));
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Djdk.net.hosts.file=" + lab.file("hosts", ""));
        node.startServing();
        admin = lab.closing(service().mount());
    }

    @Override
    public void makeDirectory(String path) throws IOException {
        admin.symlink(admin.mkdir(parentOf(path), nameOf(path), 0777), Visitor.LABEL, path);
    }

    @Override
    public void removeDirectory(String path) throws IOException {
        admin.remove(admin.lookup(parentOf(path), nameOf(path)), Visitor.LABEL);
        admin.rmdir(parentOf(path), nameOf(path));
    }

    @Override
    public void makeFile(String path) throws IOException {
        admin.create(parentOf(path), nameOf(path));
    }

    @Override
    public void link(String path, String target) throws IOException {
        admin.call(new NfsCall.Remove(parentOf(path), Bytes.of(nameOf(path))));
        admin.symlink(parentOf(path), nameOf(path), target);
    }

    @Override
    public void rename(String from, String to) throws IOException {
        admin.rename(parentOf(from), nameOf(from), parentOf(to), nameOf(to));
    }

    @Override
    public void setHosts(String text) {
        lab.file("hosts", text + "\n");
    }

    @Override
    public void setExtraFile(String name, String text) {
        lab.file("exports.d/" + name, text + "\n");
    }

    /** Empty text also takes the root from the test. */
    @Override
    public void export(String text) {
        long before = reloads();
        lab.file("exports", text.isEmpty() ? "" : adminRule + text + "\n");
        node.signal("HUP");
        Wait.forThe("reload on " + node).until(() -> reloads() > before);
    }

    @Override
    public Visitor visitorFrom(String address) throws IOException {
        return new Visitor(InetAddress.getAllByName(address)[0], service(), service());
    }

    Service service() {
        return new Service(org.ftnfs.server.config.Addresses.parse(node.flag("--listen")));
    }

    private long reloads() {
        return node.log()
                .lines()
                .filter(line -> line.contains("Reloaded the exports") || line.contains("Keeping the old exports"))
                .count();
    }

    private FileHandle parentOf(String path) throws IOException {
        FileHandle directory = admin.root();
        for (Path name : Path.of(path).getParent()) {
            directory = admin.lookup(directory, name.toString());
        }
        return directory;
    }

    private static String nameOf(String path) {
        return Path.of(path).getFileName().toString();
    }
}
