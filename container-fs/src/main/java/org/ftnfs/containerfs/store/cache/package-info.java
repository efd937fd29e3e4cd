/**
 * The stable cache holds the volume's current state, which is the changes in memory laid over the image on the disk. It
 * runs on the volume's thread, and hands each read of the disk to a lane.
 */
@NullMarked
package org.ftnfs.containerfs.store.cache;

import org.jspecify.annotations.NullMarked;
