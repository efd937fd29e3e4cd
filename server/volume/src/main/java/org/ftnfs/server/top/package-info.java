/** Answers who and what is busy, who owns the space, and which paths belong to the files in such answers. */
@NullMarked
package org.ftnfs.server.top;

import org.jspecify.annotations.NullMarked;
