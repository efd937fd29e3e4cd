/** Turns the comparers' results into text, JSON or a page. */
@NullMarked
package org.ftnfs.tee.report;

import org.jspecify.annotations.NullMarked;
