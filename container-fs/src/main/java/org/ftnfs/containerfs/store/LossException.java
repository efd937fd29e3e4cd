package org.ftnfs.containerfs.store;

import java.io.IOException;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Says that a store can open only by giving up changes that may have been acknowledged, which only an operator may
 * decide.
 */
@API(status = API.Status.INTERNAL)
public final class LossException extends IOException {
    private static final long serialVersionUID = 1;

    private final String id;

    public LossException(String id, String what, @Nullable Throwable cause) {
        super(what, cause);
        this.id = id;
    }

    /** Names this loss and no later one. Opening the store with it accepts the loss. */
    public String id() {
        return id;
    }

    /** Describes the cause and then the ways out, for an operator. */
    public String explain(boolean ofPair) {
        String flag = "start once with --accept-loss " + id;
        return getMessage() + "; "
                + (ofPair
                        ? "if the other node is sound, move this directory aside and start again, so that the other "
                                + "node fills it. If not, " + flag + ", and promote it if it waits"
                        : "restore the directory, or to go on without those changes, " + flag);
    }
}
