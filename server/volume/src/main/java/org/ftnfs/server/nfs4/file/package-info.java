/** The operations of NFSv4 on files, which only translate to and from the file system. They keep no state. */
@NullMarked
package org.ftnfs.server.nfs4.file;

import org.jspecify.annotations.NullMarked;
