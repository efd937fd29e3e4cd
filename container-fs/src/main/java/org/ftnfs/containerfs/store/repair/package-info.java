/**
 * This code finds rows and pages that are damaged or differ between the nodes, and writes the good copy again. It runs
 * on the volume's thread.
 */
@NullMarked
package org.ftnfs.containerfs.store.repair;

import org.jspecify.annotations.NullMarked;
