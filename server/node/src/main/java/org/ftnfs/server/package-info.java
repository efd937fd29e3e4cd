/**
 * The process around a volume. {@code Startup} checks the options and builds the {@code Components}, and {@link
 * org.ftnfs.server.Server} runs and stops them.
 *
 * <p>Each subpackage has one job. {@code config} and {@code preflight} serve the start, and {@code runtime} has the
 * volume's thread. {@code service}, {@code address}, {@code discovery} and {@code redirect} bring clients to the
 * primary, and {@code pair} reaches the other node and the arbiter. {@code admin}, {@code control}, {@code monitor} and
 * {@code doctor} serve the operator.
 */
@NullMarked
package org.ftnfs.server;

import org.jspecify.annotations.NullMarked;
