package org.ftnfs.replication.net;

/**
 * Says how this process guards its connections to the peer and the witness. If it asks for TLS, the constructor blocks
 * while that is loaded.
 *
 * @param asksForTls whether this end asks for TLS; a connection is encrypted if either of its ends does
 */
public record Trust(Secret secret, boolean asksForTls) {
    public Trust {
        if (asksForTls) {
            Tls.load().join();
        }
    }
}
