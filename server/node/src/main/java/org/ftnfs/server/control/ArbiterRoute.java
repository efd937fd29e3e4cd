package org.ftnfs.server.control;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.replication.MoveOutcome;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.volume.Volume;

/** The admin port's route for {@code ftnfs arbiter set}. */
@API(status = API.Status.INTERNAL)
public final class ArbiterRoute {
    public static final String SET = "/arbiter/set";
    public static final String ADDRESS = "address";

    /**
     * The route's answer.
     *
     * @param previous the same as {@code arbiter} if the pair already used that
     * @param previousIsSealed whether the previous arbiter is known to hold no record that a node could claim from
     */
    public record Result(String arbiter, String previous, boolean previousIsSealed) {}

    private ArbiterRoute() {}

    /** The supplier is called only on a primary's thread. */
    public static void addTo(Routes routes, Supplier<Volume> volume) {
        routes.addGuarded(SET, (term, arguments) -> set(volume.get(), arguments.text(ADDRESS)));
    }

    private static CompletableFuture<Result> set(Volume volume, String address) {
        CompletableFuture<Result> result = new CompletableFuture<>();
        volume.moveArbiter(address, outcome -> {
            if (outcome instanceof MoveOutcome.Moved moved) {
                result.complete(new Result(address, moved.from(), moved.oldIsSealed()));
            } else if (outcome instanceof MoveOutcome.Failed failed) {
                result.completeExceptionally(new Refusal(failed.reason()));
            } else {
                result.complete(new Result(address, address, false));
            }
        });
        return result;
    }
}
