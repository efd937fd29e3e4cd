/** Causes faults in a pair, and measures what its clients feel. It sees the pair only from outside. */
@NullMarked
package org.ftnfs.drill;

import org.jspecify.annotations.NullMarked;
