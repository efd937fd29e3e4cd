/** These classes write and read the journal's files. They block, so they run on the journal lane or during recovery. */
@NullMarked
package org.ftnfs.containerfs.store.journal.file;

import org.jspecify.annotations.NullMarked;
