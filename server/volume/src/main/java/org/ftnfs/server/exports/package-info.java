/** Who may mount what, in the syntax of exports(5). */
@NullMarked
package org.ftnfs.server.exports;

import org.jspecify.annotations.NullMarked;
