/** Turns NFS calls into replicated transactions. */
@NullMarked
package org.ftnfs.server;

import org.jspecify.annotations.NullMarked;
