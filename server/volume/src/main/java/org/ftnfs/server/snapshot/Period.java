package org.ftnfs.server.snapshot;

import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.Locale;

/** How often the schedule takes a snapshot. Periods are counted in UTC, so both nodes agree and no hour repeats. */
enum Period {
    HOURLY("uuuu-MM-dd'T'HH"),
    DAILY("uuuu-MM-dd"),
    WEEKLY("uuuu-MM-dd"),
    MONTHLY("uuuu-MM");

    private final String pattern;

    Period(String pattern) {
        this.pattern = pattern;
    }

    /** Gives the word that the flag, the snapshot's label and the start of its name have. */
    String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    /** Gives the start of the period in which a time lies. A week starts on Monday. */
    LocalDateTime startOf(long epochNanos) {
        LocalDateTime time = LocalDateTime.ofInstant(Instant.EPOCH.plusNanos(epochNanos), ZoneOffset.UTC);
        LocalDateTime day = time.truncatedTo(ChronoUnit.DAYS);
        return switch (this) {
            case HOURLY -> time.truncatedTo(ChronoUnit.HOURS);
            case DAILY -> day;
            case WEEKLY -> day.with(DayOfWeek.MONDAY);
            case MONTHLY -> day.withDayOfMonth(1);
        };
    }

    String nameAt(long epochNanos) {
        return label() + "-" + DateTimeFormatter.ofPattern(pattern, Locale.ROOT).format(startOf(epochNanos));
    }
}
