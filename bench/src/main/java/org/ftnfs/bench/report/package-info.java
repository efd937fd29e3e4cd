/** A benchmark's results as JSON, tables and plots. */
@NullMarked
package org.ftnfs.bench.report;

import org.jspecify.annotations.NullMarked;
