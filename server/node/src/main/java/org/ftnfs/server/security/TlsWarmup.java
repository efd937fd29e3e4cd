package org.ftnfs.server.security;

import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.security.GeneralSecurityException;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.slf4j.LoggerFactory;

/**
 * Has a node talk TLS to itself in memory. The JVM uses the processor's AES only in code that has run often, and until
 * then a burst of large replies would hold the volume's thread for long enough to look like a dead node.
 */
final class TlsWarmup {
    private static final int RECORDS = 6_000;
    private static final int RECORD_BYTES = 2048;

    private TlsWarmup() {}

    static void run(SSLContext ofServer) {
        try {
            SSLContext trusting = SSLContext.getInstance("TLS");
            trusting.init(null, InsecureTrustManagerFactory.INSTANCE.getTrustManagers(), null);
            SSLEngine dialing = trusting.createSSLEngine();
            dialing.setUseClientMode(true);
            var client = new EmbeddedChannel(new SslHandler(dialing));
            var server = new EmbeddedChannel(new SslHandler(Certificates.serverEngine(ofServer)));
            byte[] record = new byte[RECORD_BYTES];
            for (int i = 0; i < RECORDS; i++) {
                client.writeOutbound(Unpooled.wrappedBuffer(record));
                deliver(client, server);
                deliver(server, client);
                server.releaseInbound();
            }
            client.finishAndReleaseAll();
            server.finishAndReleaseAll();
        } catch (GeneralSecurityException | RuntimeException e) {
            LoggerFactory.getLogger(TlsWarmup.class)
                    .warn("A trial of TLS failed, so clients may fail too: {}", e.toString());
        }
    }

    private static void deliver(EmbeddedChannel from, EmbeddedChannel to) {
        for (Object bytes = from.readOutbound(); bytes != null; bytes = from.readOutbound()) {
            to.writeInbound(bytes);
        }
    }
}
