/** What a comparer leaves on disk for the report. */
@NullMarked
package org.ftnfs.tee.results;

import org.jspecify.annotations.NullMarked;
