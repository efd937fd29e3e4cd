/** Makes scripts from a seed, and shrinks the ones that fail. */
@NullMarked
package org.ftnfs.check.generator;

import org.jspecify.annotations.NullMarked;
