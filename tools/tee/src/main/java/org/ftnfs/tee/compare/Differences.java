package org.ftnfs.tee.compare;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.tee.rules.Difference;

/** Collects what differs between two replies, keeping the worst difference of each field. */
final class Differences {
    private final Map<String, Difference> byField = new LinkedHashMap<>();

    void exact(String field, Object reference, Object sut) {
        loose(field, reference, sut, false);
    }

    void loose(String field, Object reference, Object sut, boolean meanTheSame) {
        if (!reference.equals(sut)) {
            add(new Difference(field, reference, sut, meanTheSame ? 0 : Difference.UNEXPLAINED));
        }
    }

    void add(Difference difference) {
        byField.merge(
                difference.field(), difference, (known, next) -> next.distance() > known.distance() ? next : known);
    }

    List<Difference> toList() {
        return List.copyOf(byField.values());
    }
}
