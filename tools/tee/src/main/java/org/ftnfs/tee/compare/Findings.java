package org.ftnfs.tee.compare;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.tee.results.Json;
import org.ftnfs.tee.results.LogEntry;
import org.ftnfs.tee.results.MismatchLog;
import org.ftnfs.tee.results.Tally;
import org.ftnfs.tee.rules.Difference;
import org.ftnfs.tee.rules.Fields;
import org.ftnfs.tee.rules.Rules;
import org.jspecify.annotations.Nullable;

/** Judges differences by the rules, and logs the calls that break them. */
final class Findings {
    final Tally tally;

    private final Rules rules;
    private final MismatchLog log;
    private final boolean trace;

    Findings(Rules rules, MismatchLog log, Tally tally, boolean trace) {
        this.rules = rules;
        this.log = log;
        this.tally = tally;
        this.trace = trace;
    }

    /** A call and its two replies, as they are logged. */
    record Messages(
            Credentials caller,
            Encodable call,
            @Nullable Encodable reference,
            @Nullable Encodable sut) {}

    void record(String procedure, Messages messages, Supplier<String> path, List<Difference> differences) {
        record(procedure, differences, discrepancies -> {
            Credentials caller = messages.caller;
            LogEntry.Message call = message(messages.call);
            String text = call.text() + " by uid " + Integer.toUnsignedString(caller.uid()) + ", gid "
                    + Integer.toUnsignedString(caller.gid()) + ", groups " + caller.groups();
            return new LogEntry(
                    Json.VERSION,
                    System.currentTimeMillis(),
                    procedure,
                    path.get(),
                    new LogEntry.Message(text, call.xdr()),
                    message(messages.reference),
                    message(messages.sut),
                    differences,
                    discrepancies);
        });
    }

    /** Records that the server under test failed one of the comparer's own calls. */
    void record(CallFailure failure, String path) {
        String field = failure.status == null ? Fields.REPLY : Fields.SYNCHRONIZATION;
        List<Difference> differences =
                List.of(Difference.unexplained(field, "(not asked)", String.valueOf(failure.getMessage())));
        record(
                failure.procedure(),
                differences,
                discrepancies -> new LogEntry(
                        Json.VERSION,
                        System.currentTimeMillis(),
                        failure.procedure(),
                        path,
                        message(failure.request),
                        LogEntry.Message.NONE,
                        LogEntry.Message.NONE,
                        differences,
                        discrepancies));
    }

    private void record(String procedure, List<Difference> differences, Function<List<Difference>, LogEntry> entry) {
        List<Difference> discrepancies = differences.stream()
                .filter(each -> rules.isDiscrepancy(procedure, each))
                .toList();
        try {
            if (discrepancies.isEmpty()) {
                if (trace) {
                    log.addTrace(entry.apply(discrepancies));
                }
            } else if (!log.addMismatch(procedure, discrepancies, () -> entry.apply(discrepancies))) {
                discrepancies.forEach(each -> tally.omitted(MismatchLog.kind(procedure, each)));
            }
        } catch (IOException e) {
            throw new UncheckedIOException("cannot write the log: " + e.getMessage(), e);
        }
    }

    private static LogEntry.Message message(@Nullable Encodable message) {
        if (message == null) {
            return LogEntry.Message.NONE;
        }
        return new LogEntry.Message(MessageText.of(message), Base64.getEncoder().encodeToString(message.toByteArray()));
    }
}
