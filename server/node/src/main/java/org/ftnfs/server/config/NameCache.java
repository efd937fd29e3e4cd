package org.ftnfs.server.config;

import java.security.Security;
import java.time.Duration;
import org.apiguardian.api.API;

/** The JDK's cache of host names. Left alone, it would hide a changed name from a reload for half a minute. */
@API(status = API.Status.INTERNAL)
public final class NameCache {
    private static final Duration LIFETIME = Duration.ofSeconds(1);

    private NameCache() {}

    /** Has an effect only before the process looks up its first name. An operator's own setting stays. */
    public static void shorten() {
        String positive = "networkaddress.cache.ttl";
        if (Security.getProperty(positive) == null && System.getProperty("sun.net.inetaddr.ttl") == null) {
            Security.setProperty(positive, Long.toString(LIFETIME.toSeconds()));
            Security.setProperty("networkaddress.cache.negative.ttl", Long.toString(LIFETIME.toSeconds()));
        }
    }

    /** Blocks until every earlier answer has expired. */
    public static void awaitExpiry() {
        try {
            Thread.sleep(LIFETIME.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
