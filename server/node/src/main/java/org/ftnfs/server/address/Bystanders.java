package org.ftnfs.server.address;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The released name of {@link InterfaceProbe}.
 *
 * @deprecated Use {@link InterfaceProbe}.
 */
@Deprecated
public final class Bystanders {
    private Bystanders() {}

    public static CompletableFuture<Boolean> anyAnswers(
            String device, List<InetSocketAddress> machines, Duration timeout) {
        return InterfaceProbe.anyAnswers(device, machines, timeout);
    }
}
