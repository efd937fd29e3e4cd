package org.ftnfs.replication.net;

import org.apiguardian.api.API;

/** Names what a port offers, and the versions of it that this release speaks. */
public enum Service {
    LINK(1, 1, 1, "a node's --link port"),
    WITNESS(2, 1, 1, "a witness"),
    @API(status = API.Status.INTERNAL)
    MIRROR(3, 1, 1, "a node's --mirror-listen port");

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

    String portRemedy() {
        return this == MIRROR ? "check the port in --mirror-of" : "check the ports in --peer and --arbiter";
    }

    String secretRemedy() {
        return this == MIRROR
                ? "give the source and the mirror the same --mirror-secret-file"
                : "give both nodes and the witness the same --secret-file";
    }
}
