/**
 * A server, a pair and a client that run on the calling thread, with disk, link, arbiter and clock in memory. The
 * rehearsal at a node's start and the tests of the volume use them. Faults at random moments are the simulation's job.
 */
@NullMarked
package org.ftnfs.server.memory;

import org.jspecify.annotations.NullMarked;
