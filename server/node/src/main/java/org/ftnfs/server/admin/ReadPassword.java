package org.ftnfs.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Secret;

/**
 * The password for reading from a private admin port, in HTTP's basic scheme, which browsers and Prometheus know. It
 * is derived from the secret, so whoever has it can change nothing.
 */
@API(status = API.Status.INTERNAL)
public final class ReadPassword {
    static final String CHALLENGE = "Basic realm=\"ftnfs\"";

    private static final byte[] PURPOSE = "ftnfs admin reader".getBytes(UTF_8);
    private static final int PASSWORD_BYTES = 32;
    private static final Pattern HEADER = Pattern.compile("(?i)Basic +([A-Za-z0-9+/]+=*)");
    private static final Pattern USER_AND_PASSWORD = Pattern.compile("[^:]*:([0-9a-f]{64})");

    private ReadPassword() {}

    public static String of(Secret secret) {
        return HexFormat.of().formatHex(secret.prove(PURPOSE), 0, PASSWORD_BYTES);
    }

    static String header(Secret secret) {
        return "Basic " + Base64.getEncoder().encodeToString(("ftnfs:" + of(secret)).getBytes(UTF_8));
    }

    /** Any user name will do. */
    static boolean isIn(String authorization, Secret secret) {
        Matcher header = HEADER.matcher(authorization);
        if (!header.matches()) {
            return false;
        }
        try {
            Matcher given =
                    USER_AND_PASSWORD.matcher(new String(Base64.getDecoder().decode(header.group(1)), UTF_8));
            return given.matches() && secret.accepts(HexFormat.of().parseHex(given.group(1)), PURPOSE);
        } catch (IllegalArgumentException notBase64) {
            return false;
        }
    }
}
