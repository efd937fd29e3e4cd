package org.ftnfs.server.mirroring;

import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.mirror.MirrorStatus;
import org.ftnfs.server.mirror.MirrorTerm;

/** The admin port's routes for {@code ftnfs mirror}. */
@API(status = API.Status.INTERNAL)
public final class MirrorRoutes {
    public static final String UPDATE = MirrorStatus.ROUTE + "/update";
    public static final String PROMOTE = MirrorStatus.ROUTE + "/promote";
    public static final String PROMOTE_PLANNED = MirrorStatus.ROUTE + "/promote-planned";
    public static final String RESYNC = MirrorStatus.ROUTE + "/resync";
    public static final String FREEZE = MirrorStatus.ROUTE + "/freeze";
    public static final String THAW = MirrorStatus.ROUTE + "/thaw";
    public static final String FORGET = MirrorStatus.ROUTE + "/forget";
    public static final String ID = "id";

    private MirrorRoutes() {}

    public static void addTo(Routes routes) {
        routes.addOpen(
                MirrorStatus.ROUTE,
                (term, unused) ->
                        CompletableFuture.completedFuture(MirrorTerm.of(term).status()));
        routes.addGuarded(
                UPDATE,
                (term, unused) ->
                        CompletableFuture.completedFuture(MirrorTerm.of(term).update()));
        routes.addGuarded(PROMOTE, (term, unused) -> MirrorTerm.of(term).promote());
        routes.addGuarded(PROMOTE_PLANNED, (term, unused) -> MirrorTerm.of(term).promotePlanned());
        routes.addGuarded(RESYNC, (term, unused) -> MirrorTerm.of(term).resync());
        routes.addGuarded(FREEZE, (term, unused) -> MirrorTerm.of(term).setFrozen(true));
        routes.addGuarded(THAW, (term, unused) -> MirrorTerm.of(term).setFrozen(false));
        routes.addGuarded(FORGET, (term, arguments) -> MirrorTerm.of(term).forget(arguments.text(ID)));
    }
}
