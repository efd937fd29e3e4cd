/** The script language: its statements, parser and printer. */
@NullMarked
package org.ftnfs.check.script;

import org.jspecify.annotations.NullMarked;
