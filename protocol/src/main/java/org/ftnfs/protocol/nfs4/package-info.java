/** The messages of NFS versions 4.1 (RFC 8881) and 4.2 (RFC 7862), with extended attributes (RFC 8276). */
@NullMarked
package org.ftnfs.protocol.nfs4;

import org.jspecify.annotations.NullMarked;
