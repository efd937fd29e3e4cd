/** XDR, ONC RPC, and the NFSv3 and MOUNT messages. */
@NullMarked
package org.ftnfs.protocol;

import org.jspecify.annotations.NullMarked;
