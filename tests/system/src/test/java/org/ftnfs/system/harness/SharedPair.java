package org.ftnfs.system.harness;

import java.io.IOException;
import java.util.UUID;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** One pair for all the tests that leave it whole. Each test gets a client and an empty directory of its own. */
public final class SharedPair implements BeforeEachCallback, AfterEachCallback {
    /** The directories below the root exist once a test makes them. */
    private static final String EXPORTS = """
            /           127.0.0.1(rw,insecure,no_root_squash)
            /read-only  127.0.0.1(ro,insecure,no_root_squash)
            /squashed   127.0.0.1(rw,insecure,anonuid=1234,anongid=5678)
            /anonymous  127.0.0.1(rw,insecure,all_squash)
            /secure     127.0.0.1(rw)
            """;

    private record Running(Lab lab, Pair pair) implements AutoCloseable {
        @Override
        public void close() throws Exception {
            lab.close();
        }
    }

    private Running running;
    private NfsClient client;
    private String name;
    private FileHandle directory;

    @Override
    public void beforeEach(ExtensionContext context) throws IOException {
        running = context.getRoot()
                .getStore(ExtensionContext.Namespace.GLOBAL)
                .getOrComputeIfAbsent(Running.class, key -> prepare(), Running.class);
        client = running.pair().start().service().mount();
        name = UUID.randomUUID().toString();
        directory = client.mkdir(client.root(), name, 0777);
    }

    private static Running prepare() {
        Lab lab = new Lab();
        // These tests watch single connections, which a needless failover would break.
        return new Running(
                lab, lab.pair().set("--exports", lab.file("exports", EXPORTS)).set("--failure-timeout", "10s"));
    }

    @Override
    public void afterEach(ExtensionContext context) {
        if (context.getExecutionException().isPresent()) {
            running.lab().printLogs();
        }
        if (client != null) {
            client.close();
        }
    }

    public Pair pair() {
        return running.pair();
    }

    public Service service() {
        return pair().service();
    }

    /** Gives a client that calls as root, unsquashed. */
    public NfsClient client() {
        return client;
    }

    /** Gives the test's own directory, which root owns, with mode 0777. */
    public FileHandle directory() {
        return directory;
    }

    /** The path of {@link #directory} in the volume. */
    public String path() {
        return "/" + name;
    }
}
