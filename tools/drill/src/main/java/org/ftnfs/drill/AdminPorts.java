package org.ftnfs.drill;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apiguardian.api.API;

/** The way to the nodes' admin ports. By default they speak plain HTTP, and anyone may read. */
@API(status = API.Status.INTERNAL)
public interface AdminPorts {
    AdminPorts OPEN = new AdminPorts() {};

    /** Gives the JSON of a node's status. */
    default String status(InetSocketAddress admin) throws IOException {
        int timeoutMillis = 500;
        int maxBytes = 64 << 10;
        var connection = (HttpURLConnection)
                URI.create("http://" + Site.text(admin) + "/status").toURL().openConnection(Proxy.NO_PROXY);
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout(timeoutMillis);
        connection.setReadTimeout(timeoutMillis);
        try (InputStream in = connection.getInputStream()) {
            return new String(in.readNBytes(maxBytes), StandardCharsets.UTF_8);
        } finally {
            connection.disconnect();
        }
    }

    /** Gives the further flags that a command needs to reach them. */
    default List<String> flags() {
        return List.of();
    }
}
