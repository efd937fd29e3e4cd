package org.ftnfs.server;

import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.control.MaintenanceRoutes;
import org.ftnfs.server.control.QuotaRoutes;
import org.ftnfs.server.control.SnapshotControl;
import org.ftnfs.server.control.TopRoutes;
import org.ftnfs.server.mirroring.MirrorRoutes;

/** Lists the features that have routes on the admin port. */
final class FeatureRoutes {
    private FeatureRoutes() {}

    static Routes all() {
        Routes routes = new Routes();
        QuotaRoutes.addTo(routes);
        SnapshotControl.addRoutes(routes);
        MirrorRoutes.addTo(routes);
        TopRoutes.addTo(routes);
        MaintenanceRoutes.addTo(routes);
        return routes;
    }
}
