/** What a node counts, and how it shows that to Prometheus and to people. */
@NullMarked
package org.ftnfs.server.monitor;

import org.jspecify.annotations.NullMarked;
