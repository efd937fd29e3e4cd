/** The thread that runs a volume, the watch on its disk, and the warm-up of its code. */
@NullMarked
package org.ftnfs.server.runtime;

import org.jspecify.annotations.NullMarked;
