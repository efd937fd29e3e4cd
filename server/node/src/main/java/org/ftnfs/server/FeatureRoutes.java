package org.ftnfs.server;

import org.ftnfs.server.admin.Routes;

/** Lists the features that have routes on the admin port. */
final class FeatureRoutes {
    private FeatureRoutes() {}

    static Routes all() {
        Routes routes = new Routes();
        return routes;
    }
}
