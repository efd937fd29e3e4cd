/**
 * The values of a backup stream, which carries a snapshot or the difference between two, and their encoding. They know
 * no volume: BackupProducer makes them and BackupApplier applies them. docs/internals/backup-format.md gives the bytes.
 */
@NullMarked
package org.ftnfs.containerfs.backup;

import org.jspecify.annotations.NullMarked;
