package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.jspecify.annotations.Nullable;

/** A duplicated call of NFSACL, which carries the POSIX ACLs of NFSv3's clients. */
final class DuplicatedAclCall extends DuplicatedCall {
    private final AclCall call;
    private final AclResult reference;
    private @Nullable AclResult sut;

    DuplicatedAclCall(Run run, Plan plan, AclCall call) {
        super(run, plan);
        this.call = call;
        this.reference = requireNonNull(plan.exchange().aclResult);
    }

    @Override
    void repeat() {
        FileHandle copy = mapped(call.handle());
        AclCall mapped = call instanceof AclCall.SetAcl set
                ? new AclCall.SetAcl(copy, set.lists())
                : new AclCall.GetAcl(copy, ((AclCall.GetAcl) call).mask());
        long sentNanos = System.nanoTime();
        CompletableFuture<AclResult> reply = run.sut
                .send(caller, mapped, mapped::decodeResult)
                .exceptionallyCompose(failure -> Support.isNotOffered(failure)
                        ? CompletableFuture.completedFuture(new AclResult(NfsStatus.NOTSUPP, null, null))
                        : CompletableFuture.failedFuture(failure));
        await(reply, result -> {
            sut = result;
            if (result.status() == NfsStatus.JUKEBOX) {
                abandon(Skip.BACKLOG);
            } else {
                onAnswer(new Remote.Answer(Projection.result(call, result), sentNanos, System.nanoTime()));
            }
        });
    }

    @Override
    void askForPage(NfsCall page, Consumer<Remote.Answer> next) {
        throw new IllegalStateException("NFSACL has no listings");
    }

    @Override
    Map<FileHandle, TrackedObject.Times> compareReplies(NfsResult projected, AttributeComparison.Timing timing) {
        AclResult result = requireNonNull(sut);
        differences.exact("status", reference.status(), result.status());
        if (reference.status() != result.status()) {
            return Map.of();
        }
        Subject subject = subjects.get(call.handle());
        AttributeComparison attributes = new AttributeComparison(run.table, differences, timing);
        attributes.attributes("obj_attributes", subject, reference.attributes(), result.attributes());
        if (reference.lists() != null && result.lists() != null && subject != null && !subject.provisional()) {
            differences.exact("obj_attributes.acl", text(Acls.of(reference.lists())), text(Acls.of(result.lists())));
        }
        return attributes.learned();
    }

    @Override
    boolean compareVerifiers(NfsResult projected) {
        return false;
    }

    @Override
    boolean hasSameOutcome(NfsResult projected) {
        return (projected.status() == NfsStatus.OK) == exchange.succeeded();
    }

    @Override
    void log(@Nullable NfsResult projected) {
        Findings.Messages messages = new Findings.Messages(exchange.credentials, call, reference, sut);
        run.findings.record(exchange.name(), messages, this::path, differences.toList());
    }

    private static String text(Acls acls) {
        return MessageText.of(
                Stream.concat(acls.access().stream(), acls.defaults().stream()).toList());
    }
}
