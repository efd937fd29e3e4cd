package org.ftnfs.text;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;

/** Numbers with units. A result is empty if the text is no such number. */
public final class Quantities {
    private static final Pattern QUANTITY = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,9})?|\\.\\d{1,9})\\h*([a-z]*)");

    private Quantities() {}

    /** As in GNU tools, 2G and 2GiB are powers of 1024, and 2GB is a power of 1000. */
    public static OptionalLong bytes(String text) {
        return quantity(text, Quantities::bytesIn);
    }

    public static OptionalLong nanos(String text) {
        return quantity(text, Quantities::nanosIn);
    }

    /** Writes a size for people, such as 1.5 MiB. */
    @API(status = API.Status.INTERNAL)
    public static String size(long bytes) {
        if (bytes < 1024) {
            return bytes + " B";
        }
        int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
        return String.format(Locale.ROOT, "%.1f %ciB", bytes / Math.pow(1024, power), "KMGTPE".charAt(power - 1));
    }

    /** Writes a time in the largest unit that keeps it whole, as {@link #nanos} reads it. */
    @API(status = API.Status.INTERNAL)
    public static String time(Duration time) {
        for (String unit : List.of("d", "h", "min", "s")) {
            if (time.toNanos() % nanosIn(unit) == 0) {
                return time.toNanos() / nanosIn(unit) + unit;
            }
        }
        return time.toMillis() + "ms";
    }

    /** @param valueOfUnit 0 for an unknown unit */
    private static OptionalLong quantity(String text, ToLongFunction<String> valueOfUnit) {
        Matcher matcher = QUANTITY.matcher(text.strip().toLowerCase(Locale.ROOT));
        long unit = matcher.matches() ? valueOfUnit.applyAsLong(matcher.group(2)) : 0;
        if (unit == 0) {
            return OptionalLong.empty();
        }
        BigDecimal value = new BigDecimal(matcher.group(1)).multiply(BigDecimal.valueOf(unit));
        boolean fits = value.compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) <= 0;
        return fits ? OptionalLong.of(value.longValue()) : OptionalLong.empty();
    }

    private static long bytesIn(String unit) {
        return switch (unit) {
            case "", "b" -> 1;
            case "k", "ki", "kib" -> 1L << 10;
            case "m", "mi", "mib" -> 1L << 20;
            case "g", "gi", "gib" -> 1L << 30;
            case "t", "ti", "tib" -> 1L << 40;
            case "kb" -> 1_000L;
            case "mb" -> 1_000_000L;
            case "gb" -> 1_000_000_000L;
            case "tb" -> 1_000_000_000_000L;
            default -> 0;
        };
    }

    private static long nanosIn(String unit) {
        return switch (unit) {
            case "ms" -> 1_000_000L;
            case "s", "sec", "second", "seconds" -> 1_000_000_000L;
            case "m", "min", "minute", "minutes" -> 60_000_000_000L;
            case "h", "hour", "hours" -> 3_600_000_000_000L;
            case "d", "day", "days" -> 86_400_000_000_000L;
            default -> 0;
        };
    }
}
