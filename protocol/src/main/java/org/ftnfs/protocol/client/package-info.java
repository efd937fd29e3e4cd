/** Clients for any NFSv3 server, for tools and tests. */
@NullMarked
package org.ftnfs.protocol.client;

import org.jspecify.annotations.NullMarked;
