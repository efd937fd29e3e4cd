package org.ftnfs.server.config;

/** Where both nodes of a pair hold a change before it is acknowledged. */
public enum Durability {
    /** In memory: safe against any single failure. */
    MEMORY,
    /** In their journals: also safe when both nodes lose power at once. */
    DISK
}
