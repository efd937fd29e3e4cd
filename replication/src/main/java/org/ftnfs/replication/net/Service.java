package org.ftnfs.replication.net;

/** Names what a port offers, and the versions of it that this release speaks. */
public enum Service {
    LINK(1, 1, 1, "a node's --link port"),
    WITNESS(2, 1, 1, "a witness");

    final int code;
    final int oldestVersion;
    final int newestVersion;
    final String description;

    Service(int code, int oldestVersion, int newestVersion, String description) {
        this.code = code;
        this.oldestVersion = oldestVersion;
        this.newestVersion = newestVersion;
        this.description = description;
    }
}
