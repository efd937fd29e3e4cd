package org.ftnfs.server.security;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.RpcSecurity;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Refusals;
import org.ftnfs.server.config.SecurityOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.names.Accounts;
import org.ftnfs.server.names.ClientNames;
import org.ftnfs.server.names.Workers;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Loads a node's keytab and certificates, and connects them and the name service to its volume and its ports. */
@API(status = API.Status.INTERNAL)
public final class NodeSecurity implements AutoCloseable {
    /** A context keeps its ticket, which can take several KiB. */
    private static final int HEAP_BYTES_PER_CONTEXT = 64 << 10;

    private static final int MAX_CONTEXTS = 256 << 10;
    private static final int MAX_REASON_CHARS = 200;

    private final SecurityOptions options;
    private final @Nullable Keytab keytab;
    private final @Nullable Kerberos kerberos;
    private final @Nullable LiveCertificates certificates;
    private final ExecutorService handshakes =
            Executors.newSingleThreadExecutor(new DefaultThreadFactory("handshakes", true));

    public NodeSecurity(SecurityOptions options) throws StartupException {
        this.options = options;
        try {
            Path file = options.keytab();
            keytab = file == null ? null : Keytab.read(file);
            kerberos = keytab == null ? null : new Kerberos(keytab);
            certificates = options.certificate() == null ? null : new LiveCertificates(options);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }

    /** Gives null if the admin port speaks plain HTTP. */
    public @Nullable Supplier<SSLEngine> adminEngines() {
        return certificates != null && options.hasAdminTls() ? certificates::newAdminEngine : null;
    }

    /** Call it before the volume starts. It gives the security stage of the service port. */
    public RpcSecurity attach(Volume volume, Executor loop) {
        var settings = new Accounts.Settings(
                new SystemNameService(options.domain()),
                options.managesGroups(),
                keytab == null ? Set.of() : keytab.realms());
        volume.access()
                .policy()
                .setNames(
                        ClientNames.ofSystem(loop, System::nanoTime),
                        new Accounts(settings, Workers::newPool, loop, System::nanoTime));
        Refusals refusals = new Refusals(System::nanoTime);
        var stage = new RpcSecurity(loop, handshakes, (client, reason) -> refusals.log(client, printable(reason)));
        if (kerberos != null) {
            long byHeap = Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_CONTEXT;
            stage.offerKerberos(kerberos, (int) Math.min(MAX_CONTEXTS, byHeap), System::nanoTime);
        }
        if (certificates != null) {
            stage.offerTls(certificates::newNfsEngine);
            certificates.start();
        }
        volume.extensions()
                .addSection((store, term) -> report(stage, volume.access().exports()));
        return stage;
    }

    private Optional<Section> report(RpcSecurity stage, Exports exports) {
        List<String> parts = new ArrayList<>();
        List<String> problems = new ArrayList<>(SecurityChecks.unmetNeeds(exports, options));
        List<Section.Gauge> gauges = new ArrayList<>();
        if (kerberos != null) {
            parts.add("Kerberos (" + stage.kerberosContexts() + " contexts)");
            gauges.add(Section.Gauge.of("kerberos_contexts", "Contexts of RPCSEC_GSS", stage.kerberosContexts()));
        }
        if (certificates != null) {
            Instant expiry = certificates.expiry();
            parts.add("TLS (certificate valid until " + expiry + ")");
            problems.addAll(certificates.problems(Instant.now()));
            gauges.add(Section.Gauge.of(
                    "tls_certificate_expiry_timestamp_seconds",
                    "When the first certificate of --tls-cert expires",
                    (double) expiry.getEpochSecond()));
        }
        if (parts.isEmpty() && problems.isEmpty()) {
            return Optional.empty();
        }
        List<String> warnings = problems.stream()
                .map(text -> Character.toUpperCase(text.charAt(0)) + text.substring(1) + ".")
                .toList();
        String summary = parts.isEmpty() ? "neither Kerberos nor TLS" : String.join(", ", parts);
        return Optional.of(new Section("security", summary, warnings, gauges));
    }

    private static String printable(String reason) {
        return Bytes.of(reason.substring(0, Math.min(reason.length(), MAX_REASON_CHARS)))
                .toString();
    }

    @Override
    public void close() {
        handshakes.shutdownNow();
        if (certificates != null) {
            certificates.close();
        }
    }
}
