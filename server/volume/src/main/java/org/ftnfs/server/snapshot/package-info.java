/** Snapshots as operators meet them: their requests, the schedule, the background work and the status. */
@NullMarked
package org.ftnfs.server.snapshot;

import org.jspecify.annotations.NullMarked;
