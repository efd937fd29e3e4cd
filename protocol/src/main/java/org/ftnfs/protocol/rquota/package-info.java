/** The remote quota protocol, by which a client's {@code quota} command asks the server. */
@NullMarked
package org.ftnfs.protocol.rquota;

import org.jspecify.annotations.NullMarked;
