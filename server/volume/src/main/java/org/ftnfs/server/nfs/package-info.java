/** Translates the procedures of NFSv3 and MOUNT to and from the file system. It holds none of the POSIX rules. */
@NullMarked
package org.ftnfs.server.nfs;

import org.jspecify.annotations.NullMarked;
