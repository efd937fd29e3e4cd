/** The ways to a node besides its TCP port: UDP, and the portmapper that tells clients of both. */
@NullMarked
package org.ftnfs.server.discovery;

import org.jspecify.annotations.NullMarked;
