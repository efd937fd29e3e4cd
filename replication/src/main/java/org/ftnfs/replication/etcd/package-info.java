/** Keeps the arbiter's records in an etcd cluster. docs/operate/etcd.md describes the keys. */
@NullMarked
package org.ftnfs.replication.etcd;

import org.jspecify.annotations.NullMarked;
