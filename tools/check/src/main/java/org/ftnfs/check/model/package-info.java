/** The reference model: the simplest file system that could be right, and the answers it allows. */
@NullMarked
package org.ftnfs.check.model;

import org.jspecify.annotations.NullMarked;
