/**
 * The journal and the memory log keep the transactions that no checkpoint holds yet. This code runs on the volume's
 * thread.
 */
@NullMarked
package org.ftnfs.containerfs.store.journal;

import org.jspecify.annotations.NullMarked;
