/** Carries out what an operator asks of a running node: a change of roles, an upgrade, or new exports. */
@NullMarked
package org.ftnfs.server.control;

import org.jspecify.annotations.NullMarked;
