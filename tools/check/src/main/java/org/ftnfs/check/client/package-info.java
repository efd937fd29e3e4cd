/** An NFSv3 client on oncrpc4j, so that the RPC stack under test never checks itself. */
@NullMarked
package org.ftnfs.check.client;

import org.jspecify.annotations.NullMarked;
