/** A node's connections to the other node and to the arbiter. */
@NullMarked
package org.ftnfs.server.pair;

import org.jspecify.annotations.NullMarked;
