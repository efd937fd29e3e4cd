/** ONC RPC version 2 (RFC 5531): messages, record marking and TCP endpoints. */
@NullMarked
package org.ftnfs.protocol.rpc;

import org.jspecify.annotations.NullMarked;
