/** Imports, exports and checks a stopped volume. */
@NullMarked
package org.ftnfs.offline;

import org.jspecify.annotations.NullMarked;
