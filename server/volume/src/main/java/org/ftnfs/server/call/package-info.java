/** The way of a call: it waits for room, runs as a transaction, and is answered once that is committed. */
@NullMarked
package org.ftnfs.server.call;

import org.jspecify.annotations.NullMarked;
