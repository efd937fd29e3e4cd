/** The messages of NFS version 3 (RFC 1813). */
@NullMarked
package org.ftnfs.protocol.nfs;

import org.jspecify.annotations.NullMarked;
