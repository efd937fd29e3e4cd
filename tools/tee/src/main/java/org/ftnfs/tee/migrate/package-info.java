/**
 * Migration from the Tee's reference, the source, to its server under test, the target. The comparer makes the copy,
 * but its records are never the evidence that the copy is right. That comes only from reading both servers.
 */
@NullMarked
package org.ftnfs.tee.migrate;

import org.jspecify.annotations.NullMarked;
