/** Lets a volume at another site follow this one by the differences between snapshots, or this one follow another. */
@NullMarked
package org.ftnfs.server.mirror;

import org.jspecify.annotations.NullMarked;
