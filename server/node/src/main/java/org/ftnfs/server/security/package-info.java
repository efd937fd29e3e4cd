/** A node's keytab, its certificates and the host's name service. */
@NullMarked
package org.ftnfs.server.security;

import org.jspecify.annotations.NullMarked;
