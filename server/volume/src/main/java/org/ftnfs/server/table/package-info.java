/** Server state that is kept as rows of the volume, with indexes that both nodes keep up to date. */
@NullMarked
package org.ftnfs.server.table;

import org.jspecify.annotations.NullMarked;
