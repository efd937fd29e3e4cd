/** Keeps a server under test equal to the reference, repeats the calls on it, and compares the replies. */
@NullMarked
package org.ftnfs.tee.compare;

import org.jspecify.annotations.NullMarked;
