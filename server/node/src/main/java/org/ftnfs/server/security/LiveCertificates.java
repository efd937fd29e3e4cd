package org.ftnfs.server.security;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.ftnfs.server.config.SecurityOptions;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes up changes of the certificates' files within a second. Files that cannot be used change nothing. */
final class LiveCertificates implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LiveCertificates.class);

    private record Loaded(Certificates certificates, SSLContext context) {}

    private final SecurityOptions options;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("certificates", true));
    private volatile Loaded loaded;
    private volatile @Nullable String failure;
    private List<String> stamps;

    LiveCertificates(SecurityOptions options) throws IOException {
        this.options = options;
        stamps = readStamps();
        loaded = load();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the thread.
    void start() {
        thread.execute(() -> TlsWarmup.run(loaded.context()));
        thread.scheduleWithFixedDelay(this::reloadIfChanged, 1, 1, TimeUnit.SECONDS);
    }

    /** A client of NFS may show a certificate, if there is an authority to check it against. */
    SSLEngine newNfsEngine() {
        Loaded now = loaded;
        SSLEngine engine = Certificates.serverEngine(now.context());
        engine.setWantClientAuth(!now.certificates().authorities().isEmpty());
        return engine;
    }

    SSLEngine newAdminEngine() {
        return Certificates.serverEngine(loaded.context());
    }

    Instant expiry() {
        return loaded.certificates().expiry();
    }

    List<String> problems(Instant now) {
        List<String> problems = new ArrayList<>(loaded.certificates().problems(now));
        String unusable = failure;
        if (unusable != null) {
            problems.add("the old certificates are still in use, because " + unusable);
        }
        return problems;
    }

    void reloadIfChanged() {
        List<String> present = readStamps();
        if (present.equals(stamps)) {
            return;
        }
        stamps = present;
        try {
            loaded = load();
            failure = null;
            LOG.info("Now using the certificate that expires at {}", expiry());
        } catch (IOException e) {
            failure = e.getMessage();
            LOG.warn("Keeping the certificates as they were: {}", e.getMessage());
        }
    }

    /** A file's change time also moves when its mode is mended, or when a copy keeps an old modification time. */
    private List<String> readStamps() {
        List<String> all = new ArrayList<>();
        for (Path file : Arrays.asList(options.certificate(), options.key(), options.clientAuthority())) {
            try {
                all.add(
                        file == null
                                ? ""
                                : Files.readAttributes(file, "unix:ino,size,ctime")
                                        .toString());
            } catch (IOException e) {
                all.add("missing");
            }
        }
        return all;
    }

    private Loaded load() throws IOException {
        Certificates certificates = Certificates.read(options);
        return new Loaded(certificates, certificates.newContext());
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
