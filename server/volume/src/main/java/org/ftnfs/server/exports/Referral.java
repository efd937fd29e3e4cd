package org.ftnfs.server.exports;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apiguardian.api.API;

/** A place on another server where an export's files really are, as the option {@code refer=} names it. */
@API(status = API.Status.INTERNAL)
public record Referral(String path, List<String> servers) {
    /** A bracketed server is an IPv6 address, whose colons separate nothing. */
    private static final String SERVER = "(?:\\[[0-9A-Fa-f:.]+]|[\\w.-]+)";

    private static final Pattern ONE =
            Pattern.compile("\\G(/[^@]*)@(" + SERVER + "(?:\\+" + SERVER + "){0,7})(?::(?=/)|$)");
    private static final int MAX_CHARS = 1024;

    /** Parses {@code PATH@HOST[+HOST][:PATH@HOST...]}, or throws {@link IllegalArgumentException}. */
    static List<Referral> parse(String text) {
        List<Referral> referrals = new ArrayList<>();
        Matcher next = ONE.matcher(text);
        int end = 0;
        while (text.length() <= MAX_CHARS && next.find()) {
            referrals.add(new Referral(
                    next.group(1),
                    Stream.of(next.group(2).split("\\+", -1))
                            .map(server -> server.replaceAll("[\\[\\]]", ""))
                            .toList()));
            end = next.end();
        }
        if (referrals.isEmpty() || end < text.length()) {
            throw new IllegalArgumentException(
                    "'refer=" + text + "' needs a path and a server, as in refer=/data@nfs2");
        }
        return List.copyOf(referrals);
    }
}
