/** The store reaches its files, its index and shared memory only through this package. */
@NullMarked
package org.ftnfs.diskdriver;

import org.jspecify.annotations.NullMarked;
