/** Puts a load on any NFSv3 server and times its calls. */
@NullMarked
package org.ftnfs.bench.load;

import org.jspecify.annotations.NullMarked;
