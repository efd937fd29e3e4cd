/** The stable cache and its disk: keys and pages, changed by transactions and written by checkpoints. */
@NullMarked
package org.ftnfs.containerfs.store;

import org.jspecify.annotations.NullMarked;
