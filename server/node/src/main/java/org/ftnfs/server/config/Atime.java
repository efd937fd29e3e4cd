package org.ftnfs.server.config;

/** Whether reads renew a file's access time. */
public enum Atime {
    OFF,
    /** As with Linux's relatime, a read renews the time if it is a day old, or no later than the last change. */
    RELATIVE
}
