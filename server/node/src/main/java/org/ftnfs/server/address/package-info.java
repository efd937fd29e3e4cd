/** Moves the service address to the primary, and brings the clients along. See docs/operate/deployment.md. */
@NullMarked
package org.ftnfs.server.address;

import org.jspecify.annotations.NullMarked;
