package org.ftnfs.server.control;

import java.util.OptionalLong;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.server.admin.Arguments;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.quota.QuotaRequests;
import org.ftnfs.server.quota.QuotaTarget;

/** The admin port's routes for quotas. All need the secret, because even a list shows owners and paths. */
@API(status = API.Status.INTERNAL)
public final class QuotaRoutes {
    public static final String SET = "/quotas/set";
    public static final String SHOW = "/quotas/show";
    public static final String CLEAR = "/quotas/clear";
    public static final String LIST = "/quotas/list";
    public static final String USAGE = "/quotas/usage";

    public static final String KIND = "kind";
    public static final String NAME = "name";
    public static final String BYTES = "bytes";
    public static final String FILES = "files";
    public static final String FROM = "from";

    private QuotaRoutes() {}

    public static void addTo(Routes routes) {
        routes.addGuarded(
                SET, (term, given) -> QuotaRequests.set(term, target(given), limit(given, BYTES), limit(given, FILES)));
        routes.addGuarded(SHOW, (term, given) -> QuotaRequests.show(term, target(given)));
        routes.addGuarded(CLEAR, (term, given) -> QuotaRequests.clear(term, target(given)));
        routes.addGuarded(LIST, (term, given) -> {
            QuotaId.Kind kind = kind(given.optional(KIND).orElse(QuotaId.Kind.USER.label()));
            return QuotaRequests.list(term, new QuotaId(kind, from(given)));
        });
        routes.addGuarded(USAGE, (term, given) -> QuotaRequests.usage(term, from(given)));
    }

    private static QuotaTarget target(Arguments given) throws Refusal {
        return new QuotaTarget(kind(given.text(KIND)), given.text(NAME));
    }

    private static QuotaId.Kind kind(String label) throws Refusal {
        for (QuotaId.Kind kind : QuotaId.Kind.values()) {
            if (kind.label().equals(label)) {
                return kind;
            }
        }
        throw new Refusal("the parameter '" + KIND + "' must be user, group or directory");
    }

    private static OptionalLong limit(Arguments given, String name) throws Refusal {
        return given.optional(name).isEmpty() ? OptionalLong.empty() : OptionalLong.of(given.number(name, 0));
    }

    private static long from(Arguments given) throws Refusal {
        long from = given.number(FROM, 0);
        if (from < 0) {
            throw new Refusal("the parameter '" + FROM + "' cannot be negative");
        }
        return from;
    }
}
