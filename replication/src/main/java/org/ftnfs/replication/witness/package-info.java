/** The witness, which keeps the arbiter's records in files, and its client. See docs/internals/link-protocol.md. */
@NullMarked
package org.ftnfs.replication.witness;

import org.jspecify.annotations.NullMarked;
