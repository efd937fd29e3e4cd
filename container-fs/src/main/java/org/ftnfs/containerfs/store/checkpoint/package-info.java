/**
 * This code decides when changes are written, when segments are compacted, and when writers must wait. It runs on the
 * volume's thread, and hands the writing to the checkpoint lane.
 */
@NullMarked
package org.ftnfs.containerfs.store.checkpoint;

import org.jspecify.annotations.NullMarked;
