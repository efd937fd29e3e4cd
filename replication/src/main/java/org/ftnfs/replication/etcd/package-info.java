/** The arbiter's records in an etcd cluster. See docs/operate/etcd.md. */
@NullMarked
package org.ftnfs.replication.etcd;

import org.jspecify.annotations.NullMarked;
