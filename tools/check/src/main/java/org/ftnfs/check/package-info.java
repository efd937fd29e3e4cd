/** The {@code ftnfs check} command: a black-box tester for any NFS server. */
@NullMarked
package org.ftnfs.check;

import org.jspecify.annotations.NullMarked;
