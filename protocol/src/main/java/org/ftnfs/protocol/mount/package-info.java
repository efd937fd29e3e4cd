/** The messages of MOUNT version 3 (RFC 1813, appendix I). */
@NullMarked
package org.ftnfs.protocol.mount;

import org.jspecify.annotations.NullMarked;
