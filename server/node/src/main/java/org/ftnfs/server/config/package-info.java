/** What a node is told at its start. */
@NullMarked
package org.ftnfs.server.config;

import org.jspecify.annotations.NullMarked;
