/** A takeover played in memory, so that a node's first real one runs no code for the first time. */
@NullMarked
package org.ftnfs.server.rehearsal;

import org.jspecify.annotations.NullMarked;
