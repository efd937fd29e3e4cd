/** The witness, which keeps the arbiter's records in synced files, and its client. See docs/link-protocol.md. */
@NullMarked
package org.ftnfs.replication.witness;

import org.jspecify.annotations.NullMarked;
