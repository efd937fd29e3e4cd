/** A node's options, and the reading of the files that they name. */
@NullMarked
package org.ftnfs.server.config;

import org.jspecify.annotations.NullMarked;
