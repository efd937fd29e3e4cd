/**
 * A fill makes the store of a joining node equal to the primary's, while that keeps changing. This code runs on the
 * volume's thread.
 */
@NullMarked
package org.ftnfs.containerfs.store.fill;

import org.jspecify.annotations.NullMarked;
