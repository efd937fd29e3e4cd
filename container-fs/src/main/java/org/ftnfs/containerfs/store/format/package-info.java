/**
 * These classes encode what one disk holds, and the values that pass between the volume's thread and the disk's lanes.
 * They do no I/O, so any thread may use them.
 */
@NullMarked
package org.ftnfs.containerfs.store.format;

import org.jspecify.annotations.NullMarked;
