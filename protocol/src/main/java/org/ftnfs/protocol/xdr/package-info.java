/** XDR (RFC 4506) on Netty buffers. */
@NullMarked
package org.ftnfs.protocol.xdr;

import org.jspecify.annotations.NullMarked;
