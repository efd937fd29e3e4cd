/** What a volume counts. The node module adds the metrics and the page, which show the counts, to this package. */
@NullMarked
package org.ftnfs.server.monitor;

import org.jspecify.annotations.NullMarked;
