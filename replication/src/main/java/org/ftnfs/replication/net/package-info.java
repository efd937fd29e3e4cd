/**
 * Provides framed, mutually authenticated TCP connections, and the link that is built on them. A {@code Dialer} or an
 * {@code Acceptor} runs a {@code Handshake} over {@code Frames}, with the {@code Secret} and perhaps {@code Tls}, and
 * yields a {@code Connection}. {@code TcpLink} and the witness use those. docs/internals/link-protocol.md has the
 * formats.
 */
@NullMarked
package org.ftnfs.replication.net;

import org.jspecify.annotations.NullMarked;
