/**
 * Runs ftnfs as real processes on one machine. {@code ftnfs local}, the drill and the system tests all build on it.
 *
 * <p>A {@link org.ftnfs.drill.lab.PairLayout} gives the command lines of two nodes and a witness, a {@link
 * org.ftnfs.drill.lab.ManagedProcess} runs each of them, and a {@link org.ftnfs.drill.lab.NamespaceNetwork} gives them
 * machines of their own where a fault needs a network.
 */
@NullMarked
package org.ftnfs.drill.lab;

import org.jspecify.annotations.NullMarked;
