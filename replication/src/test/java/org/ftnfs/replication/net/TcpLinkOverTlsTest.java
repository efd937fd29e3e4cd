package org.ftnfs.replication.net;

/** The link behaves the same when it is encrypted. */
class TcpLinkOverTlsTest extends TcpLinkTest {
    @Override
    boolean asksForTls() {
        return true;
    }
}
