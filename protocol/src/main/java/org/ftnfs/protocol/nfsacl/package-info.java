/** NFSACL, the side protocol by which clients of NFSv3 read and set POSIX ACLs. Solaris and Linux define it. */
@NullMarked
package org.ftnfs.protocol.nfsacl;

import org.jspecify.annotations.NullMarked;
