package org.ftnfs.replication.etcd;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The address of an etcd cluster, which is written as {@code etcd://HOST:PORT[,HOST:PORT...][/PREFIX]}.
 *
 * @param members the cluster's members, each as {@code HOST:PORT}
 * @param prefix the beginning of each key, which starts with a slash and does not end with one
 */
public record EtcdUrl(List<String> members, String prefix) {
    public static final String SCHEME = "etcd://";

    private static final Pattern SYNTAX = Pattern.compile(SCHEME + "([^/@?#]+)((?:/[\\w.-]+){0,16})/?");
    private static final int MAX_MEMBERS = 16;

    /** Throws {@link IllegalArgumentException} with a message for the operator. */
    public static EtcdUrl parse(String text) {
        Matcher url = SYNTAX.matcher(text);
        List<String> members = url.matches() ? List.of(url.group(1).split(",", -1)) : List.of();
        if (members.isEmpty()
                || members.size() > MAX_MEMBERS
                || !members.stream().allMatch(EtcdUrl::isHostAndPort)) {
            throw new IllegalArgumentException("'" + text + "' is not etcd://HOST:PORT[,HOST:PORT...][/PREFIX]");
        }
        return new EtcdUrl(members, url.group(2).isEmpty() ? "/ftnfs" : url.group(2));
    }

    private static boolean isHostAndPort(String member) {
        try {
            int port = new URI("http://" + member).getPort();
            return port > 0 && port <= 0xffff;
        } catch (URISyntaxException e) {
            return false;
        }
    }
}
