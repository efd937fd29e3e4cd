/**
 * Moves backup streams: it frames and compresses them, serves them on the admin port, and fetches them from there.
 * docs/internals/backup-format.md gives the bytes.
 */
@NullMarked
package org.ftnfs.server.backup;

import org.jspecify.annotations.NullMarked;
