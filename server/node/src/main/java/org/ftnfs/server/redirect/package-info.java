/** The redirector, for networks where no address can move, and the nodes' side of it. See docs/operate/redirect.md. */
@NullMarked
package org.ftnfs.server.redirect;

import org.jspecify.annotations.NullMarked;
