package org.ftnfs.server.exports;

import java.util.Locale;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** A host name with the wildcards of exports(5). Case does not count, and a wildcard also matches dots. */
final class HostPattern {
    private static final Pattern FORM = Pattern.compile("(?:[a-z0-9_.*?-]|\\[[!^]?[a-z0-9_.-]+])+");
    private static final int MAX_LENGTH = 253;

    private final Pattern regex;

    private HostPattern(Pattern regex) {
        this.regex = regex;
    }

    static boolean hasWildcard(String text) {
        return text.contains("*") || text.contains("?") || text.contains("[");
    }

    static HostPattern parse(String text) {
        if (text.length() > MAX_LENGTH) {
            throw new IllegalArgumentException("a wildcard is over " + MAX_LENGTH + " characters; give a host's name");
        }
        String lower = text.toLowerCase(Locale.ROOT);
        if (lower.matches("[0-9.*?\\[\\]-]*[0-9][0-9.*?\\[\\]-]*") || lower.contains(":")) {
            throw new IllegalArgumentException(
                    "wildcard '" + text + "' would match names, not addresses; give a network, such as 10.0.0.0/24");
        }
        try {
            if (FORM.matcher(lower).matches()) {
                String regex = lower.replace(".", "\\.")
                        .replace("?", ".")
                        .replaceAll("\\*+", ".*")
                        .replace("[!", "[^");
                return new HostPattern(Pattern.compile(regex, Pattern.CASE_INSENSITIVE));
            }
        } catch (PatternSyntaxException e) {
            throw new IllegalArgumentException("wildcard '" + text + "' has a range that runs backwards", e);
        }
        throw new IllegalArgumentException(
                "cannot read the wildcard '" + text + "'; write one like *.example.com or web[0-9]");
    }

    boolean matches(String hostName) {
        return !hostName.isEmpty() && regex.matcher(hostName).matches();
    }
}
