/** Draws the line plots of the tools' reports, as SVG. */
@NullMarked
package org.ftnfs.text.plot;

import org.jspecify.annotations.NullMarked;
