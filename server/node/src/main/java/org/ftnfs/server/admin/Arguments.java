package org.ftnfs.server.admin;

import io.netty.handler.codec.http.QueryStringEncoder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** The parameters of a request's query. */
@API(status = API.Status.INTERNAL)
public final class Arguments {
    private final Map<String, List<String>> values;

    Arguments(Map<String, List<String>> values) {
        this.values = values;
    }

    /** Gives a route with its query. A parameter whose value is null is left out. */
    static String target(String route, @Nullable Object... namesAndValues) {
        QueryStringEncoder target = new QueryStringEncoder(route);
        for (int i = 0; i < namesAndValues.length; i += 2) {
            Object value = namesAndValues[i + 1];
            if (value != null) {
                target.addParam(String.valueOf(namesAndValues[i]), value.toString());
            }
        }
        return target.toString();
    }

    public String text(String name) throws Refusal {
        return optional(name).orElseThrow(() -> new Refusal("the request lacks the parameter '" + name + "'"));
    }

    public Optional<String> optional(String name) throws Refusal {
        List<String> given = values.getOrDefault(name, List.of());
        if (given.size() > 1) {
            throw new Refusal("the request has the parameter '" + name + "' more than once");
        }
        return given.stream().findFirst();
    }

    public long number(String name, long ifAbsent) throws Refusal {
        Optional<String> text = optional(name);
        try {
            return text.isEmpty() ? ifAbsent : Long.parseLong(text.get());
        } catch (NumberFormatException e) {
            throw new Refusal("the parameter '" + name + "' must be a whole number");
        }
    }
}
