/** One node's volume, with its clock, randomness, disk and network passed in. */
@NullMarked
package org.ftnfs.server.volume;

import org.jspecify.annotations.NullMarked;
