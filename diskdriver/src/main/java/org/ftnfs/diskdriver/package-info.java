/** The only door to the disk. */
@NullMarked
package org.ftnfs.diskdriver;

import org.jspecify.annotations.NullMarked;
