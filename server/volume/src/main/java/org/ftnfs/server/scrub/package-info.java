/** Runs scrubs for operators and on a schedule, and keeps their outcome in a row. */
@NullMarked
package org.ftnfs.server.scrub;

import org.jspecify.annotations.NullMarked;
