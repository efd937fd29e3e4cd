/** Link, commit, roles, leases, arbiter and reintegration. */
@NullMarked
package org.ftnfs.replication;

import org.jspecify.annotations.NullMarked;
