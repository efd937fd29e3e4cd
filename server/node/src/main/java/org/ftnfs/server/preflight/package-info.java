/** The checks that can refuse a start before anything is written. {@code ftnfs doctor} runs some of them too. */
@NullMarked
package org.ftnfs.server.preflight;

import org.jspecify.annotations.NullMarked;
