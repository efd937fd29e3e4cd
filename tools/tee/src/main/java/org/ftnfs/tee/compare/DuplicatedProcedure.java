package org.ftnfs.tee.compare;

import java.util.Map;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.jspecify.annotations.Nullable;

/** A duplicated call of NFSv3. */
final class DuplicatedProcedure extends DuplicatedCall {
    DuplicatedProcedure(Run run, Plan plan) {
        super(run, plan);
    }

    @Override
    void repeat() {
        if (CallMapping.needsCtime(exchange)) {
            send(
                    new NfsCall.GetAttr(mapped(exchange.call.handle())),
                    answer -> sendMapped(
                            answer.result() instanceof NfsResult.GetAttr current
                                    ? current.attributes().ctime()
                                    : null));
        } else {
            sendMapped(null);
        }
    }

    @Override
    void askForPage(NfsCall page, Consumer<Remote.Answer> next) {
        send(page, next);
    }

    @Override
    Map<FileHandle, TrackedObject.Times> compareReplies(NfsResult sut, AttributeComparison.Timing timing) {
        AttributeComparison attributes = new AttributeComparison(run.table, differences, timing);
        new ReplyComparison(exchange, subjects, differences, attributes).run(sut);
        return attributes.learned();
    }

    @Override
    boolean compareVerifiers(NfsResult sut) {
        return run.verifiers.compare(exchange.requireResult(), sut, differences);
    }

    @Override
    boolean hasSameOutcome(NfsResult sut) {
        return (sut.status() == NfsStatus.OK) == exchange.succeeded()
                && !(exchange.result instanceof NfsResult.Write a
                        && sut instanceof NfsResult.Write b
                        && a.count() != b.count());
    }

    @Override
    void log(@Nullable NfsResult sut) {
        Findings.Messages messages = new Findings.Messages(exchange.credentials, exchange.call, exchange.result, sut);
        run.findings.record(exchange.name(), messages, this::path, differences.toList());
    }

    private void sendMapped(@Nullable NfsTime ctime) {
        send(CallMapping.map(exchange, this::mapped, ctime), this::onAnswer);
    }
}
