package org.ftnfs.replication.net;

/**
 * How this process guards its connections to the peer and the witness. Making one that asks for TLS blocks.
 *
 * @param asksForTls a connection is encrypted if either of its ends asks
 */
public record Trust(Secret secret, boolean asksForTls) {
    public Trust {
        if (asksForTls) {
            Tls.load().join();
        }
    }
}
