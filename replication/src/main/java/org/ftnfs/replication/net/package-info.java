/** Framed, mutually authenticated TCP connections, and the link built on them. See docs/internals/link-protocol.md. */
@NullMarked
package org.ftnfs.replication.net;

import org.jspecify.annotations.NullMarked;
