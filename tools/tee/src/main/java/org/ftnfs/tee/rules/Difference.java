package org.ftnfs.tee.rules;

import com.fasterxml.jackson.databind.annotation.JsonSerialize;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;

/**
 * A field whose two values are not identical. The values are only ever shown, and come back from the log as text.
 *
 * @param distance how far apart they are in the field's own meaning: 0 if they mean the same, seconds for two times
 *     that should be close, and otherwise {@link #UNEXPLAINED}
 */
public record Difference(
        String field,
        @JsonSerialize(using = ToStringSerializer.class) Object reference,
        @JsonSerialize(using = ToStringSerializer.class) Object sut,
        double distance) {
    public static final double UNEXPLAINED = Double.MAX_VALUE;

    public static Difference unexplained(String field, Object reference, Object sut) {
        return new Difference(field, reference, sut, UNEXPLAINED);
    }
}
