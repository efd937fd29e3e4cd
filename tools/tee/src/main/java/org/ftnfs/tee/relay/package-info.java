/** Relays RPC between clients and the reference server. */
@NullMarked
package org.ftnfs.tee.relay;

import org.jspecify.annotations.NullMarked;
