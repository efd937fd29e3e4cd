package org.ftnfs.server.admin;

import java.nio.charset.StandardCharsets;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.function.LongSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.replication.net.Secret;

/**
 * Guards the changing routes. A caller proves the secret over the route and the node's current nonce, which is good for
 * one request. There is only one nonce, so strangers who ask for it fill no table and displace nobody.
 */
final class Challenge {
    static final String SCHEME = "Ftnfs ";
    /** This bounds how long a proof that was intercepted and held back stays usable. */
    static final Duration LIFETIME = Duration.ofSeconds(30);

    private static final byte[] PURPOSE = "ftnfs admin".getBytes(StandardCharsets.UTF_8);
    private static final Pattern AUTHORIZATION = Pattern.compile(SCHEME + "((?:[0-9a-f]{64}){1,2})");
    private static final int NONCE_BYTES = 16;

    private final Secret secret;
    private final LongSupplier clockNs;
    private final SecureRandom random = new SecureRandom();
    private String nonce = "";
    private long drawnAtNs;

    Challenge(Secret secret, LongSupplier clockNs) {
        this.secret = secret;
        this.clockNs = clockNs;
    }

    /** Gives the Authorization header that answers a WWW-Authenticate header. */
    static String answer(Secret secret, String challenge, String path) {
        return SCHEME + HexFormat.of().formatHex(secret.prove(PURPOSE, message(challenge, path)));
    }

    private static byte[] message(String challenge, String path) {
        return ("POST " + path + " " + challenge).getBytes(StandardCharsets.UTF_8);
    }

    /** Gives the WWW-Authenticate header, with a new nonce if the last one is spent or has expired. */
    String current() {
        if (nonce.isEmpty() || clockNs.getAsLong() - drawnAtNs > LIFETIME.toNanos()) {
            byte[] bytes = new byte[NONCE_BYTES];
            random.nextBytes(bytes);
            nonce = HexFormat.of().formatHex(bytes);
            drawnAtNs = clockNs.getAsLong();
        }
        return SCHEME + nonce;
    }

    /** Returns true if the header answers the current challenge, which is then spent. */
    boolean redeem(String authorization, String path) {
        Matcher proof = AUTHORIZATION.matcher(authorization);
        if (!proof.matches()
                || !secret.accepts(HexFormat.of().parseHex(proof.group(1)), PURPOSE, message(current(), path))) {
            return false;
        }
        nonce = "";
        return true;
    }
}
