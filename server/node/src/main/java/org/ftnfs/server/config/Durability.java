package org.ftnfs.server.config;

/** Where both nodes of a pair hold a change before it is acknowledged. */
public enum Durability {
    /** Both hold it in memory, which is safe against any single failure. */
    MEMORY,
    /** Both hold it in their journals, which is also safe when both nodes lose power at once. */
    DISK
}
