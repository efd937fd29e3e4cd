package org.ftnfs.check.script;

import java.time.Instant;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A time to set: the given instant, or else the server's clock. */
public record NewTime(@Nullable Instant instant) {
    public static final NewTime SERVER = new NewTime(null);

    private static final Pattern SYNTAX = Pattern.compile("([0-9]{1,10})(?:\\.([0-9]{1,9}))?");

    static NewTime parse(String text) {
        if (text.equals("server")) {
            return SERVER;
        }
        var parts = SYNTAX.matcher(text);
        if (!parts.matches() || Long.parseLong(parts.group(1)) > 0xffff_ffffL) {
            throw new IllegalArgumentException("expected 'server' or seconds since 1970, such as 1000000000.25");
        }
        String fraction = (parts.group(2) == null ? "" : parts.group(2)) + "000000000";
        return new NewTime(
                Instant.ofEpochSecond(Long.parseLong(parts.group(1)), Long.parseLong(fraction.substring(0, 9))));
    }

    @Override
    public String toString() {
        return instant == null
                ? "server"
                : String.format(Locale.ROOT, "%d.%09d", instant.getEpochSecond(), instant.getNano());
    }
}
