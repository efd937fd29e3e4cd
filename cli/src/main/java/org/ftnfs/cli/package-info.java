/** The ftnfs command and its package. */
@NullMarked
package org.ftnfs.cli;

import org.jspecify.annotations.NullMarked;
