/** What {@code ftnfs doctor} checks beyond what a node checks at its start. */
@NullMarked
package org.ftnfs.server.doctor;

import org.jspecify.annotations.NullMarked;
