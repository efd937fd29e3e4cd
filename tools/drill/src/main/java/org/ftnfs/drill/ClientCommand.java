package org.ftnfs.drill;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.nfs.NfsVersion;

/** The operator's own client: a shell command that prints a line for each step, until its stop file appears. */
final class ClientCommand implements AutoCloseable {
    private final Progress progress = new Progress();
    private final Path stopFile;
    private final Process process;

    ClientCommand(String command, InetSocketAddress service, NfsVersion version) throws IOException {
        stopFile = Files.createTempDirectory("ftnfs-drill-client").resolve("stop");
        var shell = new ProcessBuilder("/bin/sh", "-c", command)
                .redirectInput(new File("/dev/null"))
                .redirectError(ProcessBuilder.Redirect.INHERIT);
        shell.environment().put("FTNFS_ADDRESS", service.getAddress().getHostAddress());
        shell.environment().put("FTNFS_PORT", Integer.toString(service.getPort()));
        shell.environment().put("FTNFS_NFS_VERSION", version.label());
        shell.environment().put("FTNFS_STOP_FILE", stopFile.toString());
        process = shell.start();
        Thread reader = new Thread(this::countLines, "client-command");
        reader.setDaemon(true);
        reader.start();
    }

    private void countLines() {
        try (InputStream in = process.getInputStream()) {
            for (int next = in.read(); next >= 0; next = in.read()) {
                if (next == '\n') {
                    progress.step();
                }
            }
        } catch (IOException e) {
            process.destroyForcibly();
        }
    }

    Progress progress() {
        return progress;
    }

    void requireHealth() throws IOException {
        if (!process.isAlive()) {
            throw new IOException("--client ended early, with exit status " + process.exitValue());
        }
    }

    void finish(Duration patience) throws IOException, InterruptedException {
        Files.createFile(stopFile);
        if (!process.waitFor(patience.toMillis(), TimeUnit.MILLISECONDS)) {
            throw new IOException("--client did not end after $FTNFS_STOP_FILE appeared");
        }
        if (process.exitValue() != 0) {
            throw new IOException("--client ended with exit status " + process.exitValue());
        }
    }

    @Override
    public void close() throws IOException {
        List<ProcessHandle> children = process.isAlive() ? process.descendants().toList() : List.of();
        process.destroyForcibly();
        children.forEach(ProcessHandle::destroyForcibly);
        Files.deleteIfExists(stopFile);
        Files.delete(stopFile.getParent());
    }
}
