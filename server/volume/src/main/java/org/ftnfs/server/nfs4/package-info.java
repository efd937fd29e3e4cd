/** NFSv4.1 and 4.2: the engine that runs a COMPOUND, and the replicated state of clients, sessions, opens and locks. */
@NullMarked
package org.ftnfs.server.nfs4;

import org.jspecify.annotations.NullMarked;
