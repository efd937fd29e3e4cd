/** The admin port and its client. */
@NullMarked
package org.ftnfs.server.admin;

import org.jspecify.annotations.NullMarked;
