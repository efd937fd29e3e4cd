/** Quotas as operators and clients see them. The file system counts and enforces them. */
@NullMarked
package org.ftnfs.server.quota;

import org.jspecify.annotations.NullMarked;
