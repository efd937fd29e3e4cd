/** The sockets and the admin port's routes of a mirror and of its source. */
@NullMarked
package org.ftnfs.server.mirroring;

import org.jspecify.annotations.NullMarked;
