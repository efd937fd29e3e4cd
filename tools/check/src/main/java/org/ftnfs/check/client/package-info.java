/** The NFS client through which scripts run. It reports whatever a server must not do as a finding. */
@NullMarked
package org.ftnfs.check.client;

import org.jspecify.annotations.NullMarked;
