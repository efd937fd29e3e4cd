/** Which differences between two replies count as discrepancies. */
@NullMarked
package org.ftnfs.tee.rules;

import org.jspecify.annotations.NullMarked;
