package org.ftnfs.server.monitor;

import java.util.List;
import java.util.Map;
import org.apiguardian.api.API;

/**
 * What one feature adds to {@code ftnfs status}, the page and the metrics.
 *
 * @param name one word in lower case
 * @param summary one line
 * @param warnings whole sentences, which also join the status's detail
 */
@API(status = API.Status.INTERNAL)
public record Section(String name, String summary, List<String> warnings, List<Gauge> gauges) {
    public static final String ROUTE = "/sections";

    /** A metric. The name lacks the prefix {@code ftnfs_}, and gauges of one name differ in their labels. */
    public record Gauge(String name, String help, Map<String, String> labels, double value) {
        public static Gauge of(String name, String help, double value) {
            return new Gauge(name, help, Map.of(), value);
        }
    }

    /** The body of {@code GET /sections}. */
    public record All(List<Section> sections) {}
}
