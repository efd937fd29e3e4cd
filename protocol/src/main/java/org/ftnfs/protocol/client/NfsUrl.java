package org.ftnfs.protocol.client;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An export in libnfs's notation, {@code nfs://host/path?nfsport=N&mountport=N}. A port of 0 is to be looked up. */
public record NfsUrl(String host, String path, int nfsPort, int mountPort) {
    private static final Pattern FORM =
            Pattern.compile("nfs://(?:\\[([0-9a-fA-F:.]+)]|([^/?:\\[\\]@\\s]+))(?::([^/?]*))?(/[^?]*)?(?:\\?(.*))?");
    private static final int MAX_PORT = 65535;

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
        for (String option :
                parts.group(5) == null ? new String[0] : parts.group(5).split("&", -1)) {
            String value = option.substring(option.indexOf('=') + 1);
            if (option.startsWith("nfsport=")) {
                nfsPort = port(url, value);
            } else if (option.startsWith("mountport=")) {
                mountPort = port(url, value);
            } else if (!option.equals("version=3")) {
                throw invalid(url, "'" + option + "' is not one of nfsport=N, mountport=N and version=3");
            }
        }
        String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
        return new NfsUrl(host, parts.group(4) == null ? "/" : parts.group(4), nfsPort, mountPort);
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

    private static IllegalArgumentException invalid(String url, String reason) {
        return new IllegalArgumentException("'" + url + "' is not an NFS URL: " + reason);
    }
}
