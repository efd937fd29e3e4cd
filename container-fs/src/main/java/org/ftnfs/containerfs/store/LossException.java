package org.ftnfs.containerfs.store;

import java.io.IOException;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** A store can open only by giving up changes that may have been acknowledged. That takes an operator's word. */
@API(status = API.Status.INTERNAL)
public final class LossException extends IOException {
    private static final long serialVersionUID = 1;

    private final String id;

    LossException(String id, String what, @Nullable Throwable cause) {
        super(what, cause);
        this.id = id;
    }

    /** Names this loss and no later one. Opening the store with it accepts the loss. */
    public String id() {
        return id;
    }

    /** The cause, and then the ways out. */
    public String explain(boolean ofPair) {
        String flag = "start once with --accept-loss " + id;
        return getMessage() + "; "
                + (ofPair
                        ? "if the other node is sound, move this directory aside and start again, so that the other "
                                + "node fills it. If not, " + flag + ", and promote it if it waits"
                        : "restore the directory, or to go on without those changes, " + flag);
    }
}
