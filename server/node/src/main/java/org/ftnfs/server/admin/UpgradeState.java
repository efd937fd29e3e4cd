package org.ftnfs.server.admin;

import java.util.List;
import org.apiguardian.api.API;

/**
 * The body of {@code GET /upgrade}.
 *
 * @param peerVersion empty while no other node is linked
 * @param features those that the volume has
 * @param available those that an upgrade would enable
 * @param obstacle why it cannot enable them now; empty if it can, or if there are none
 */
@API(status = API.Status.INTERNAL)
public record UpgradeState(
        String version, String peerVersion, List<String> features, List<Gain> available, String obstacle) {
    public static final String ROUTE = "/upgrade";

    public record Gain(String feature, String gain) {}
}
