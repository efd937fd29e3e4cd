package org.ftnfs.server.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.monitor.Activity;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.monitor.Load;
import org.ftnfs.server.top.TopReport.Row;
import org.ftnfs.server.volume.Term;
import org.ftnfs.text.PathText;

/** Makes one {@link TopReport}. It takes the counts at once, and then looks for the names of the rows. */
@API(status = API.Status.INTERNAL)
public final class TopRequest {
    private static final Duration PATIENCE = Duration.ofSeconds(1);

    private final Term term;
    private final boolean named;
    private final Map<By, List<Map.Entry<Activity.Key, Load>>> busiest = new EnumMap<>(By.class);
    private final Map<Long, String> userNames = new HashMap<>();
    private final Map<Long, String> livePaths = new HashMap<>();
    private final Map<Activity.Key, String> snapshotPaths = new HashMap<>();

    private TopRequest(Term term, boolean named) {
        this.term = term;
        this.named = named;
    }

    /** The tables that are not asked for stay empty. */
    public static CompletableFuture<TopReport> answer(
            Term term, Set<By> tables, TopReport.Order order, int maxRows, boolean named) {
        Activity activity = term.activity();
        long now = term.surroundings().nanoClock().getAsLong();
        TopRequest request = new TopRequest(term, named);
        for (By by : tables) {
            request.busiest.put(
                    by,
                    activity.by(by, now).entrySet().stream()
                            .sorted(Map.Entry.<Activity.Key, Load>comparingByValue(order.heaviestFirst())
                                    .thenComparingLong(each -> each.getKey().number()))
                            .limit(maxRows)
                            .toList());
        }
        Load total = activity.total(now);
        return request.findNames()
                .thenApply(found -> new TopReport(
                        activity.spanNanos(now) / 1e9,
                        named,
                        total,
                        request.rows(By.CLIENT),
                        request.rows(By.USER),
                        request.rows(By.EXPORT),
                        request.rows(By.FILE)));
    }

    private CompletableFuture<?> findNames() {
        if (!named) {
            return CompletableFuture.completedFuture(true);
        }
        List<Activity.Key> inSnapshots = entries(By.FILE).stream()
                .map(Map.Entry::getKey)
                .filter(key -> key.name() != null)
                .toList();
        return CompletableFuture.allOf(
                Labels.ofUsers(term, plainNumbers(By.USER), PATIENCE).thenAccept(userNames::putAll),
                Labels.ofFiles(term, plainNumbers(By.FILE), PATIENCE).thenAccept(livePaths::putAll),
                Labels.ofSnapshotFiles(term, inSnapshots, PATIENCE).thenAccept(snapshotPaths::putAll));
    }

    private List<Long> plainNumbers(By by) {
        return entries(by).stream()
                .map(Map.Entry::getKey)
                .filter(key -> key.name() == null)
                .map(Activity.Key::number)
                .toList();
    }

    private List<Map.Entry<Activity.Key, Load>> entries(By by) {
        return busiest.getOrDefault(by, List.of());
    }

    private List<Row> rows(By by) {
        return entries(by).stream()
                .map(each -> new Row(idOf(by, each.getKey()), nameOf(by, each.getKey()), each.getValue()))
                .toList();
    }

    private static String idOf(By by, Activity.Key key) {
        if (key.name() instanceof InetAddress client) {
            return NetUtil.toAddressString(client);
        }
        return by == By.USER && key.name() != null ? "kerberos" : Long.toString(key.number());
    }

    private String nameOf(By by, Activity.Key key) {
        return switch (by) {
            case CLIENT -> "";
            case USER ->
                named && key.name() instanceof String principal
                        ? Bytes.of(principal).toString()
                        : userNames.getOrDefault(key.number(), "");
            // The operator chose this path, and MOUNT tells it to anyone.
            case EXPORT ->
                term.access()
                        .exportedPath(key.number())
                        .map(path -> PathText.show(PathText.parse(path), UTF_8))
                        .orElse("");
            case FILE ->
                Objects.requireNonNullElse(
                        key.name() == null ? livePaths.get(key.number()) : snapshotPaths.get(key), "");
        };
    }
}
