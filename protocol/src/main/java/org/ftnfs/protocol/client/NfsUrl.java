package org.ftnfs.protocol.client;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsVersion;

/**
 * An export in libnfs's notation, {@code nfs://host/path?nfsport=N&mountport=N&version=V}. A port of 0 is to be looked
 * up for NFSv3, and is 2049 for NFSv4.
 */
public record NfsUrl(String host, String path, int nfsPort, int mountPort, NfsVersion version) {
    private static final Pattern FORM =
            Pattern.compile("nfs://(?:\\[([0-9a-fA-F:.]+)]|([^/?:\\[\\]@\\s]+))(?::([^/?]*))?(/[^?]*)?(?:\\?(.*))?");
    private static final int MAX_PORT = 65535;

    /** Names an export of NFSv3. */
    public NfsUrl(String host, String path, int nfsPort, int mountPort) {
        this(host, path, nfsPort, mountPort, NfsVersion.V3);
    }

    /** Returns the root export of a server that has NFS and MOUNT on one port. */
    public static NfsUrl of(InetSocketAddress server) {
        return new NfsUrl(server.getHostString(), "/", server.getPort(), server.getPort());
    }

    /** Throws {@link IllegalArgumentException} with a message fit for a user. */
    public static NfsUrl parse(String url) {
        Matcher parts = FORM.matcher(url);
        if (!parts.matches()) {
            throw invalid(url, "the form is nfs://host/path?nfsport=N&mountport=N");
        }
        int nfsPort = parts.group(3) == null ? 0 : port(url, parts.group(3));
        int mountPort = 0;
        NfsVersion version = NfsVersion.V3;
        for (String option :
                parts.group(5) == null ? new String[0] : parts.group(5).split("&", -1)) {
            String value = option.substring(option.indexOf('=') + 1);
            if (option.startsWith("nfsport=")) {
                nfsPort = port(url, value);
            } else if (option.startsWith("mountport=")) {
                mountPort = port(url, value);
            } else if (option.startsWith("version=")) {
                version = version(url, value);
            } else {
                throw invalid(url, "'" + option + "' is not one of nfsport=N, mountport=N and version=V");
            }
        }
        String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
        return new NfsUrl(host, parts.group(4) == null ? "/" : parts.group(4), nfsPort, mountPort, version);
    }

    @API(status = API.Status.INTERNAL)
    public NfsUrl withVersion(NfsVersion other) {
        return new NfsUrl(host, path, nfsPort, mountPort, other);
    }

    @Override
    public String toString() {
        List<String> options = new ArrayList<>();
        if (nfsPort != 0) {
            options.add("nfsport=" + nfsPort);
        }
        if (mountPort != 0) {
            options.add("mountport=" + mountPort);
        }
        if (version != NfsVersion.V3) {
            options.add("version=" + version.label());
        }
        return "nfs://" + (host.contains(":") ? "[" + host + "]" : host) + path
                + (options.isEmpty() ? "" : "?" + String.join("&", options));
    }

    private static int port(String url, String text) {
        int port = text.matches("[0-9]{1,5}") ? Integer.parseInt(text) : 0;
        if (port < 1 || port > MAX_PORT) {
            throw invalid(url, "'" + text + "' is not a port from 1 to " + MAX_PORT);
        }
        return port;
    }

    private static NfsVersion version(String url, String text) {
        NfsVersion version = NfsVersion.ofLabel(text);
        if (version == null) {
            throw invalid(url, "the version must be 3, 4.1 or 4.2, not '" + text + "'");
        }
        return version;
    }

    private static IllegalArgumentException invalid(String url, String reason) {
        return new IllegalArgumentException("'" + url + "' is not an NFS URL: " + reason);
    }
}
