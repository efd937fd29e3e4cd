/** The NFSv3 and MOUNT procedures, as transactions on the file system. */
@NullMarked
package org.ftnfs.server.nfs;

import org.jspecify.annotations.NullMarked;
