package org.ftnfs.server.lock;

import org.apiguardian.api.API;

/** What the lock table says to a request. Each protocol maps it to a status of its own. */
@API(status = API.Status.INTERNAL)
public enum LockResult {
    GRANTED,
    DENIED,
    /** The request is denied for now, and its owner will be told when the lock is free. */
    BLOCKED,
    DEADLOCK,
    /** The table has no room for another row. */
    FULL
}
