/** A node's status and its JSON. The node module adds the admin port, which serves them, to this package. */
@NullMarked
package org.ftnfs.server.admin;

import org.jspecify.annotations.NullMarked;
