/** Byte-range locks and shares. They are rows of the volume, so they survive whatever its files survive. */
@NullMarked
package org.ftnfs.server.lock;

import org.jspecify.annotations.NullMarked;
