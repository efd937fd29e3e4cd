package org.ftnfs.check.script;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.ftnfs.protocol.nfs.NfsStatus;

/** Reads and writes the simple values of options. A bad value gives an {@link IllegalArgumentException}. */
final class Values {
    private static final String UNITS = "KMGT";
    private static final Pattern NUMBER = Pattern.compile("([0-9]{1,18})([KMGT]?)");
    private static final Pattern OCTAL = Pattern.compile("0?[0-7]{1,4}");

    private Values() {}

    static long number(String text, long max) {
        var parts = NUMBER.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException("expected a number, such as 4096 or 4K");
        }
        int shift = parts.group(2).isEmpty() ? 0 : 10 * (UNITS.indexOf(parts.group(2)) + 1);
        long digits = Long.parseLong(parts.group(1));
        if (digits > max >> shift) {
            throw new IllegalArgumentException("the largest value is " + formatNumber(max));
        }
        return digits << shift;
    }

    static String formatNumber(long value) {
        int unit = value == 0 ? 0 : Math.min(Long.numberOfTrailingZeros(value) / 10, UNITS.length());
        return unit == 0 ? Long.toString(value) : Long.toString(value >> (10 * unit)) + UNITS.charAt(unit - 1);
    }

    static int id(String text) {
        // The value with all bits set means "no change" to chown, so it is nobody's id.
        return (int) number(text, 0xffff_fffeL);
    }

    static int mode(String text) {
        if (!OCTAL.matcher(text).matches()) {
            throw new IllegalArgumentException("expected an octal mode, such as 0644");
        }
        return Integer.parseInt(text, 8);
    }

    static String word(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    static <E extends Enum<E>> E choice(String text, Class<E> type) {
        var choices = Arrays.asList(type.getEnumConstants());
        return choices.stream()
                .filter(constant -> word(constant).equals(text))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        "expected one of " + choices.stream().map(Values::word).collect(Collectors.joining(", "))));
    }

    static Set<NfsStatus> statuses(String text) {
        if (text.equals("any")) {
            return EnumSet.allOf(NfsStatus.class);
        }
        var statuses = EnumSet.noneOf(NfsStatus.class);
        for (String name : text.split("\\|", -1)) {
            statuses.add(Arrays.stream(NfsStatus.values())
                    .filter(status -> status.name().equals(name))
                    .findFirst()
                    .orElseThrow(() -> new IllegalArgumentException("expected statuses, such as NOENT|STALE or any")));
        }
        return statuses;
    }

    static String formatStatuses(Set<NfsStatus> statuses) {
        if (statuses.size() == NfsStatus.values().length) {
            return "any";
        }
        return statuses.stream().sorted().map(NfsStatus::name).collect(Collectors.joining("|"));
    }
}
