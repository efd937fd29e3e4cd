package org.ftnfs.protocol.client;

import java.io.IOException;
import org.ftnfs.protocol.nfs.NfsStatus;

/** The server answered with a status other than OK. */
public final class NfsException extends IOException {
    private static final long serialVersionUID = 1;

    private final NfsStatus status;

    public NfsException(String operation, NfsStatus status) {
        super(operation + " failed with " + status);
        this.status = status;
    }

    public NfsStatus status() {
        return status;
    }
}
