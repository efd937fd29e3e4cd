package org.ftnfs.server.security;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.text.TextFiles;

/** Finds the domain of NFSv4's names where a Linux client or server on this machine would. */
final class Nfs4Domain {
    private static final Pattern SETTING = Pattern.compile("(?im)^[ \\t]*Domain[ \\t]*=[ \\t]*([\\w.-]+)");

    private Nfs4Domain() {}

    /** This may wait for the name server. */
    static String ofThisMachine() {
        return inFile(Path.of("/etc/idmapd.conf")).or(Nfs4Domain::ofHostName).orElse("localdomain");
    }

    static Optional<String> inFile(Path file) {
        try {
            Matcher setting = SETTING.matcher(TextFiles.read(file));
            return setting.find() ? Optional.of(setting.group(1)) : Optional.empty();
        } catch (IOException missing) {
            return Optional.empty();
        }
    }

    private static Optional<String> ofHostName() {
        try {
            InetAddress own = InetAddress.getLocalHost();
            String name = own.getCanonicalHostName();
            int dot = name.indexOf('.');
            return dot < 0 || name.equals(own.getHostAddress())
                    ? Optional.empty()
                    : Optional.of(name.substring(dot + 1));
        } catch (IOException nameless) {
            return Optional.empty();
        }
    }
}
