/** The port and the address at which clients reach the volume. A node holds them only while it leads. */
@NullMarked
package org.ftnfs.server.service;

import org.jspecify.annotations.NullMarked;
