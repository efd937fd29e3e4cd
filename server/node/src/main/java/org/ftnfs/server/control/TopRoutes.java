package org.ftnfs.server.control;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.server.admin.Arguments;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.monitor.Activity.By;
import org.ftnfs.server.top.SpaceByUser;
import org.ftnfs.server.top.TopReport;
import org.ftnfs.server.top.TopRequest;
import org.ftnfs.server.volume.Term;

/** The admin port's routes for {@code ftnfs top} and its part of the page. */
@API(status = API.Status.INTERNAL)
public final class TopRoutes {
    public static final String BY = "by";
    public static final String SORT = "sort";
    public static final String ROWS = "rows";

    private TopRoutes() {}

    public static void addTo(Routes routes) {
        routes.addNaming(TopReport.ROUTE, TopRoutes::top);
        routes.addNaming(
                SpaceByUser.ROUTE, (term, given, named) -> term.spaceByUser().report(named));
    }

    private static CompletableFuture<TopReport> top(Term term, Arguments given, boolean named) throws Refusal {
        long rows = given.number(ROWS, TopReport.DEFAULT_ROWS);
        if (rows < 1 || rows > TopReport.MAX_ROWS) {
            throw new Refusal("the parameter '" + ROWS + "' must be between 1 and " + TopReport.MAX_ROWS);
        }
        return TopRequest.answer(
                term,
                choice(given, BY, By.values()).map(EnumSet::of).orElse(EnumSet.allOf(By.class)),
                choice(given, SORT, TopReport.Order.values()).orElse(TopReport.Order.CALLS),
                (int) rows,
                named);
    }

    private static <E extends Enum<E>> Optional<E> choice(Arguments given, String name, E[] choices) throws Refusal {
        Optional<String> text = given.optional(name);
        Optional<E> chosen = text.flatMap(word -> Arrays.stream(choices)
                .filter(each -> each.name().equalsIgnoreCase(word))
                .findFirst());
        if (text.isPresent() && chosen.isEmpty()) {
            throw new Refusal("the parameter '" + name + "' must be one of "
                    + Arrays.stream(choices)
                            .map(each -> each.name().toLowerCase(Locale.ROOT))
                            .collect(Collectors.joining(", ")));
        }
        return chosen;
    }
}
