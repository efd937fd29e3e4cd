package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.ftnfs.cli.TopTable.Line;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.control.TopRoutes;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.top.TopReport;
import org.ftnfs.server.top.TopReport.Order;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(description = "On a terminal it refreshes until you press q. Elsewhere it prints one report.")
final class TopCommand implements Callable<Integer> {
    private static final Duration MIN_INTERVAL = Duration.ofMillis(500);
    private static final String KEYS = "q quit   a all  c client  u user  e export  f file   s sort (now by %s)";

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--by", paramLabel = "client|user|export|file", description = "Show one table. Default: all.")
    @Nullable
    By by;

    @Option(names = "--sort", paramLabel = "calls|bytes|latency", description = "What comes first. Default: calls.")
    Order order = Order.CALLS;

    @Option(names = "--rows", paramLabel = "N", description = "Rows of each table. Default: what fits, or 20.")
    @Nullable
    Integer rows;

    @Option(names = "--interval", paramLabel = "TIME", description = "Time between refreshes. Default: 2s.")
    Duration interval = Duration.ofSeconds(2);

    @Option(names = "--once", description = "Print one report, also on a terminal.")
    boolean once;

    @Option(names = "--json", description = "Print one report as the body of GET /top.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (rows != null && (rows < 1 || rows > TopReport.MAX_ROWS)) {
            throw new UsageException("--rows must be between 1 and " + TopReport.MAX_ROWS);
        }
        if (interval.compareTo(MIN_INTERVAL) < 0) {
            throw new UsageException("--interval must be at least 500ms");
        }
        PrintWriter out = spec.commandLine().getOut();
        AdminClient node = target.client();
        // A wrong address or secret thus ends the command before it takes the screen.
        String first = fetch(node, TopReport.DEFAULT_ROWS);
        TopReport report = Json.parse(first, TopReport.class);
        Optional<Terminal> terminal = json || once ? Optional.empty() : Terminal.open(out);
        if (terminal.isPresent()) {
            try (Terminal screen = terminal.get()) {
                watch(node, screen);
            }
        } else if (json) {
            out.println(Names.inAscii(first));
        } else {
            TopTable.of(report, tables(), Integer.MAX_VALUE, Integer.MAX_VALUE)
                    .forEach(line -> out.println(line.text()));
        }
        return ExitStatus.FINE;
    }

    private void watch(AdminClient node, Terminal screen) throws InterruptedException {
        for (char key = ' '; key != 'q'; key = screen.awaitKey(interval).orElse(' ')) {
            obey(key);
            Terminal.Size size = screen.size();
            List<Line> lines = new ArrayList<>(List.of(Line.of(KEYS.formatted(labelOf(order)))));
            try {
                String body = fetch(node, Math.min(size.lines(), TopReport.MAX_ROWS));
                lines.addAll(
                        TopTable.of(Json.parse(body, TopReport.class), tables(), size.columns(), size.lines() - 1));
            } catch (IOException e) {
                // A takeover or a restart is just when an operator wants to keep watching.
                lines.add(Line.of("No report just now:"));
                for (String part : String.valueOf(e.getMessage()).split("; ", -1)) {
                    lines.add(Line.of("  " + Names.forTerminal(part)));
                }
            }
            screen.draw(lines, size);
        }
    }

    private void obey(char key) {
        switch (key) {
            case 'a' -> by = null;
            case 'c' -> by = By.CLIENT;
            case 'u' -> by = By.USER;
            case 'e' -> by = By.EXPORT;
            case 'f' -> by = By.FILE;
            case 's' ->
                order = switch (order) {
                    case CALLS -> Order.BYTES;
                    case BYTES -> Order.LATENCY;
                    case LATENCY -> Order.CALLS;
                };
            default -> {}
        }
    }

    private List<By> tables() {
        return by == null ? List.of(By.values()) : List.of(by);
    }

    private String fetch(AdminClient node, int defaultRows) throws IOException {
        return node.getNamed(
                TopReport.ROUTE,
                target.secret.readIfPermitted(),
                TopRoutes.BY,
                by == null ? null : labelOf(by),
                TopRoutes.SORT,
                labelOf(order),
                TopRoutes.ROWS,
                rows == null ? defaultRows : rows);
    }

    private static String labelOf(Enum<?> choice) {
        return choice.name().toLowerCase(Locale.ROOT);
    }
}
