/**
 * The image is the volume as the last checkpoint left it on the disk: the segment files and the index. This code
 * blocks, so it runs on the disk's lanes, during recovery, or in an offline tool.
 */
@NullMarked
package org.ftnfs.containerfs.store.image;

import org.jspecify.annotations.NullMarked;
