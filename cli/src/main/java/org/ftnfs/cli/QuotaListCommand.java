package org.ftnfs.cli;

import static org.ftnfs.server.control.QuotaRoutes.FROM;
import static org.ftnfs.server.control.QuotaRoutes.KIND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.control.QuotaRoutes;
import org.ftnfs.server.quota.QuotaEntry;
import org.ftnfs.server.quota.QuotaRequests.QuotaPage;
import org.ftnfs.server.quota.QuotaRequests.UsagePage;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "list", description = "Show the quotas, and what every user and group owns.")
final class QuotaListCommand implements Callable<Integer> {
    private static final String ROW = "%-9s  %10s  %10s  %10s  %10s  %-8s  %s";
    private static final long FILES_PER_LINE = 2_000_000;

    record Listing(List<QuotaEntry> quotas) {}

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(names = "--limited", description = "Show only what has a quota, which needs no pass over all files.")
    boolean limited;

    @Option(names = "--json", description = "Print the list as JSON.")
    boolean json;

    @Mixin
    AdminTarget target = new AdminTarget();

    @Override
    public Integer call() throws IOException {
        List<QuotaEntry> entries = quotas();
        if (!limited) {
            Map<QuotaId, Usage> others = usage();
            entries.forEach(quota -> others.remove(idOf(quota)));
            others.forEach((id, used) -> entries.add(QuotaEntry.withoutLimit(id, used)));
        }
        entries.sort(Comparator.comparing((QuotaEntry entry) -> idOf(entry).kind())
                .thenComparing(QuotaEntry::bytes, Comparator.reverseOrder())
                .thenComparingLong(QuotaEntry::id));
        String text = entries.isEmpty() ? "No quotas." : table(entries);
        spec.commandLine().getOut().println(json ? Json.write(new Listing(entries)) : text);
        return ExitStatus.FINE;
    }

    static String table(List<QuotaEntry> entries) {
        StringJoiner lines = new StringJoiner(System.lineSeparator());
        lines.add(ROW.formatted("KIND", "BYTES", "LIMIT", "FILES", "LIMIT", "STATE", "NAME"));
        for (QuotaEntry entry : entries) {
            lines.add(ROW.formatted(
                    entry.kind(),
                    StatusCommand.size(entry.bytes()),
                    entry.maxBytes() == QuotaEntry.NO_LIMIT ? "-" : StatusCommand.size(entry.maxBytes()),
                    entry.files(),
                    entry.maxFiles() == QuotaEntry.NO_LIMIT ? "-" : entry.maxFiles(),
                    entry.state().name().toLowerCase(Locale.ROOT),
                    nameOf(entry)));
        }
        return lines.toString();
    }

    private List<QuotaEntry> quotas() throws IOException {
        List<QuotaEntry> all = new ArrayList<>();
        for (QuotaId from = QuotaId.user(0); ; ) {
            String body = target.client()
                    .call(
                            QuotaRoutes.LIST,
                            target.secret.readIfGiven(),
                            KIND,
                            from.kind().label(),
                            FROM,
                            from.number());
            QuotaPage page = Json.parse(body, QuotaPage.class);
            all.addAll(page.quotas());
            if (page.atEnd()) {
                return all;
            }
            QuotaId last = idOf(all.get(all.size() - 1));
            from = new QuotaId(last.kind(), last.number() + 1);
        }
    }

    private Map<QuotaId, Usage> usage() throws IOException {
        Map<QuotaId, Usage> sums = new HashMap<>();
        for (long from = 0, files = 0; ; ) {
            String body = target.client().call(QuotaRoutes.USAGE, target.secret.readIfGiven(), FROM, from);
            UsagePage page = Json.parse(body, UsagePage.class);
            page.owners().forEach(each -> sums.merge(idOf(each), new Usage(each.bytes(), each.files()), Usage::plus));
            if (page.atEnd()) {
                return sums;
            }
            if ((files + page.files()) / FILES_PER_LINE > files / FILES_PER_LINE) {
                spec.commandLine().getErr().println("Looked at " + (files + page.files()) + " files");
            }
            files += page.files();
            from = page.nextFileId();
        }
    }

    private static QuotaId idOf(QuotaEntry entry) {
        return new QuotaId(QuotaId.Kind.valueOf(entry.kind().toUpperCase(Locale.ROOT)), entry.id());
    }

    private static String nameOf(QuotaEntry entry) {
        if (idOf(entry).kind() != QuotaId.Kind.DIRECTORY) {
            return Long.toString(entry.id());
        }
        return entry.path().isEmpty() ? "inode " + entry.id() : entry.path();
    }
}
