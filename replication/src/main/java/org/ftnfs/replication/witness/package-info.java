/**
 * Holds the two arbiters that keep the record in files: the witness with its client, and the one that a pair without a
 * third machine runs by itself. docs/internals/link-protocol.md has their formats.
 */
@NullMarked
package org.ftnfs.replication.witness;

import org.jspecify.annotations.NullMarked;
