/** The shared memory through which the relay hands traffic to the comparers. */
@NullMarked
package org.ftnfs.tee.ring;

import org.jspecify.annotations.NullMarked;
