/** Portmap version 2 and rpcbind versions 3 and 4 (RFC 1833), by which clients find a program's port. */
@NullMarked
package org.ftnfs.protocol.portmap;

import org.jspecify.annotations.NullMarked;
