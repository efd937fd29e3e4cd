/**
 * The file system above the store. {@link org.ftnfs.containerfs.FileSystem} has the POSIX rules, and a {@link
 * org.ftnfs.containerfs.Transaction} collects what its operations change.
 */
@NullMarked
package org.ftnfs.containerfs;

import org.jspecify.annotations.NullMarked;
