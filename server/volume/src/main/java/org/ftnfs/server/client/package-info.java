/** What the volume remembers of its clients: their connections, and the replies that they may ask for again. */
@NullMarked
package org.ftnfs.server.client;

import org.jspecify.annotations.NullMarked;
