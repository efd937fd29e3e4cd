package org.ftnfs.replication.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import javax.net.ssl.SSLException;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.net.Contact;
import org.jspecify.annotations.Nullable;

/** Posts transactions to the JSON gateway of one etcd member, and moves to the next member after a failure. */
final class EtcdClient {
    private static final int MAX_ANSWER_BYTES = 64 << 10;
    private static final int MAX_QUOTED_CHARS = 160;
    private static final String TLS_REMEDY = "; check --arbiter, --etcd-ca, --etcd-cert and --etcd-key";

    private static final Pattern REJECTION = Pattern.compile("certificat|PKIX|subject alternative|decrypt_error");

    private final HttpClient http;
    private final List<URI> members;
    private final EtcdRecord record;
    private final AtomicInteger current = new AtomicInteger();

    EtcdClient(EtcdUrl url, @Nullable EtcdTls tls, EtcdRecord record) throws IOException {
        HttpClient.Builder builder =
                HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).proxy(HttpClient.Builder.NO_PROXY);
        http = (tls == null ? builder : builder.sslContext(tls.load())).build();
        String scheme = tls == null ? "http://" : "https://";
        members = url.members().stream()
                .map(member -> URI.create(scheme + member + "/v3/kv/txn"))
                .toList();
        this.record = record;
    }

    int memberCount() {
        return members.size();
    }

    /** The future completes on another thread, and never exceptionally. */
    CompletableFuture<Contact<Known>> post(String transaction, Duration timeout) {
        int index = current.get();
        URI member = members.get(index);
        var body = new ByteArrayOutputStream();
        CompletableFuture<HttpResponse<Void>> exchange = http.sendAsync(
                HttpRequest.newBuilder(member)
                        .POST(HttpRequest.BodyPublishers.ofString(transaction))
                        .build(),
                HttpResponse.BodyHandlers.ofByteArrayConsumer(piece -> piece.ifPresent(
                        bytes -> body.write(bytes, 0, Math.min(bytes.length, MAX_ANSWER_BYTES - body.size())))));
        return exchange.copy()
                .orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS)
                .handle((response, failure) -> {
                    exchange.cancel(true);
                    String who = "etcd at " + member.getAuthority();
                    Contact<Known> outcome = failure == null
                            ? judge(who, response.statusCode(), body.toByteArray())
                            : explain(who, failure);
                    if (!(outcome instanceof Contact.Reached<Known>)) {
                        current.compareAndSet(index, (index + 1) % members.size());
                    }
                    return outcome;
                });
    }

    private Contact<Known> judge(String who, int status, byte[] body) {
        if (status != 200) {
            String text = new String(body, UTF_8).replaceAll("\\p{Cntrl}+", " ").strip();
            String answer =
                    who + " answered " + status + " " + text.substring(0, Math.min(text.length(), MAX_QUOTED_CHARS));
            // A member without a leader gives 408 or 5xx, and one that is overloaded or full 429.
            boolean passing = status >= 500 || status == 408 || status == 429;
            return passing ? new Contact.Unreachable<>(answer) : new Contact.Refused<>(answer + TLS_REMEDY);
        }
        try {
            return record.decode(body);
        } catch (IOException e) {
            return new Contact.Refused<>(who + " does not answer like etcd 3.4 or later; check --arbiter");
        }
    }

    private static Contact<Known> explain(String who, Throwable failure) {
        if (failure instanceof TimeoutException) {
            return new Contact.Unreachable<>(who + " did not answer in time");
        }
        String reason = "the connection failed";
        for (Throwable cause = failure.getCause(); cause != null; cause = cause.getCause()) {
            if (cause instanceof ConnectException) {
                return new Contact.Unreachable<>("cannot connect to " + who);
            }
            reason = cause.getMessage() == null ? reason : cause.getMessage();
            if (cause instanceof SSLException && REJECTION.matcher(reason).find()) {
                return new Contact.Refused<>("TLS to " + who + " failed (" + reason + ")" + TLS_REMEDY);
            }
        }
        // A member that rejects our TLS may hang up without a word, just like one that is going down.
        return new Contact.Unreachable<>(who + " hung up (" + reason + ")" + TLS_REMEDY);
    }
}
