/**
 * Keeps a server under test ("sut" in names) equal to the reference, repeats the clients' calls on it, and compares the
 * replies.
 *
 * <p>{@code Traffic} reads the relay's ring and pairs each call with its reply. {@code Duplicator} decides whether the
 * call can be repeated, {@code Sequencer} keeps it in order with the calls that it depends on, and {@code
 * DuplicatedCall} sends it and compares the two replies. Meanwhile {@code Synchronizer} copies the objects that {@code
 * SyncState} knows to differ. A call is compared only if every object and name that it depends on is synchronized, so a
 * difference between the replies is the server's and not the Tee's.
 *
 * <p>A call of NFSv4 takes the same path. {@code Compound} reads it as steps on objects, and {@code Projection} gives
 * the call of NFSv3 that it is ordered as. {@code DuplicatedCompound} sends it through {@code Sessions}, with the
 * stateids of {@code Holdings}.
 */
@NullMarked
package org.ftnfs.tee.compare;

import org.jspecify.annotations.NullMarked;
