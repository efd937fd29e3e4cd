/** The Tee: verifies any NFS server against a reference, on live traffic. */
@NullMarked
package org.ftnfs.tee;

import org.jspecify.annotations.NullMarked;
