/** The messages of the network lock manager and of the status monitor (X/Open XNFS, and RFC 1813 appendix II). */
@NullMarked
package org.ftnfs.protocol.nlm;

import org.jspecify.annotations.NullMarked;
