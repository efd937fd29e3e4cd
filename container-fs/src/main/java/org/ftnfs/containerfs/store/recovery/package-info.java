/**
 * Recovery opens a disk and replays the memory log and the journal onto its last checkpoint. It blocks, and has ended
 * before the volume's thread uses the store.
 */
@NullMarked
package org.ftnfs.containerfs.store.recovery;

import org.jspecify.annotations.NullMarked;
