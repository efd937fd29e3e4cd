/** Looks up users, groups and hosts for the volume without blocking its thread. */
@NullMarked
package org.ftnfs.server.names;

import org.jspecify.annotations.NullMarked;
