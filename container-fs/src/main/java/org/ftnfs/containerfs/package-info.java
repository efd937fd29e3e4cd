/** The file system: stable cache, containers and checkpoints. */
@NullMarked
package org.ftnfs.containerfs;

import org.jspecify.annotations.NullMarked;
