/** Reads the files and values that operators write. */
@NullMarked
package org.ftnfs.text;

import org.jspecify.annotations.NullMarked;
