package org.ftnfs.replication;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Passes requests to the arbiter that the pair uses now, which need not be the one that the node was started with. An
 * answer from any other arbiter never reaches a role, and none at all does while it is open which arbiter counts.
 */
@API(status = API.Status.INTERNAL)
public final class MovableArbiter implements Arbiter {
    private static final Unknown MOVING = new Unknown("the nodes have not finished moving it");

    /** The way to one arbiter. */
    public interface Client extends Arbiter {
        /** Requests under way may go unanswered. */
        void close();
    }

    private final String flag;
    private final Function<String, Client> connector;
    private final Executor loop;
    private final Map<Long, Consumer<Answer>> unanswered = new LinkedHashMap<>();
    private long requests;
    private String address;
    private @Nullable Client client;
    private boolean suspended;

    /**
     * Connects to nothing before the replica starts.
     *
     * @param flag the value of {@code --arbiter}
     * @param connector gives a client for such a value without blocking
     */
    public MovableArbiter(String flag, Function<String, Client> connector, Executor loop) {
        this.flag = flag;
        this.connector = connector;
        this.loop = loop;
        address = flag;
    }

    /** Returns the arbiter that a node with this flag and this note {@code listing} will use. */
    public static String addressAtStart(String flag, byte @Nullable [] listingNote) {
        return ListingFile.movesIn(listingNote).addressFor(flag);
    }

    public String flag() {
        return flag;
    }

    public String address() {
        return address;
    }

    @Override
    public void read(Consumer<Answer> onAnswer) {
        ask(Arbiter::read, onAnswer);
    }

    @Override
    public void check(@Nullable Mark mark, Consumer<Answer> onAnswer) {
        ask((arbiter, once) -> arbiter.check(mark, once), onAnswer);
    }

    @Override
    public void leave(Mark mark) {
        if (client != null && !suspended) {
            client.leave(mark);
        }
    }

    @Override
    public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        ask((arbiter, once) -> arbiter.propose(proposal, once), onAnswer);
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
    }

    Client connect(String other) {
        return connector.apply(other);
    }

    /** Returns the present arbiter's client, which also works while requests are suspended. */
    Client client() {
        return Objects.requireNonNull(client);
    }

    /** The caller must close the client that was in use before. */
    void use(String nextAddress, Client next) {
        address = nextAddress;
        client = next;
        setSuspended(false);
    }

    void setSuspended(boolean suspend) {
        suspended = suspend;
        for (Consumer<Answer> onAnswer : unanswered.values()) {
            loop.execute(() -> onAnswer.accept(MOVING));
        }
        unanswered.clear();
    }

    private void ask(BiConsumer<Arbiter, Consumer<Answer>> request, Consumer<Answer> onAnswer) {
        if (client == null || suspended) {
            loop.execute(() -> onAnswer.accept(MOVING));
            return;
        }
        long id = requests++;
        unanswered.put(id, onAnswer);
        request.accept(client, answer -> {
            if (unanswered.remove(id) != null) {
                onAnswer.accept(answer);
            }
        });
    }
}
