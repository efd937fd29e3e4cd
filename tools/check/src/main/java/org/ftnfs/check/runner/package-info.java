/** Runs a script against a server and judges the replies. */
@NullMarked
package org.ftnfs.check.runner;

import org.jspecify.annotations.NullMarked;
