/**
 * The storage engine keeps rows and sparse files of pages, which transactions change and checkpoints write.
 *
 * <p>This package has two kinds of class. The entry points are Store, Reintegration, Fill, Mender, Scrub and
 * Inspection, which hand their work to the subpackages. The other classes are values that all parts share, and they
 * depend on no subpackage. docs/internals/storage.md explains how the parts work together.
 */
@NullMarked
package org.ftnfs.containerfs.store;

import org.jspecify.annotations.NullMarked;
