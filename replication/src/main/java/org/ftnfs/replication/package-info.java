/**
 * Keeps one volume equal on two nodes, and decides which of them may answer clients.
 *
 * <p>{@link org.ftnfs.replication.Replica} is the entry point. Its {@code RoleMachine} is always in one of four roles:
 * {@code Waiting}, {@code Claiming}, {@code Primary} or {@code Backup}. An {@link org.ftnfs.replication.Arbiter} holds
 * one compare-and-set record that names, or <i>lists</i>, the nodes that hold every acknowledged change. The package
 * touches no socket, disk or clock of its own, and one thread calls all of it. docs/internals/replication.md explains
 * the terms, traces a takeover, and lists the cases in which a restore or a promotion overrides the rules below.
 *
 * <h2>Invariants</h2>
 *
 * <p><b>Who may lead.</b> A node of a pair becomes primary only by winning a compare-and-set that lists it alone in a
 * higher epoch, so each epoch has at most one primary. It may try only if the record that it replaces lists it, or if
 * the record is blank and the volume is new to the arbiter, or if an operator promotes it. Before it tries, it writes
 * all that it holds to its disk, because from then on no other node vouches for those changes. A node that the record
 * lists together with another, and that has restarted since, needs to hear from the other first.
 *
 * <p><b>When a reply may leave.</b> A primary that is listed alone replies once the transaction is on its disk; no
 * other node can replace it without an operator. A primary that is listed with a backup replies once the backup has
 * acknowledged the transaction, and only while it holds a lease. While it does not know which of the two records the
 * arbiter holds, it keeps both rules. Thus every node that may win the next claim has every acknowledged change.
 *
 * <p><b>Leases.</b> An acknowledgement keeps a deposed primary from committing a write, but not from answering a read
 * with old data. So the backup promises, with each heartbeat, not to claim for a certain time. The primary counts
 * that time from before it asked, and shortens it for clock drift. The backup counts it from when it answered. The
 * lease therefore ends at the primary first. Only the primary's own word that it has left ends a lease early.
 *
 * <p><b>Nonces.</b> A copy of a data directory has the same node id as the original. So a node syncs a fresh random
 * nonce before each compare-and-set and before each fill, and the arbiter keeps the nonce with which each disk was
 * listed. A disk that lacks that nonce does not lead. A disk keeps a nonce until it knows the outcome of the request
 * that carried it, so a crash at any point leaves the true disk able to lead.
 *
 * <p><b>Marks.</b> A copy that was made within one epoch has the right nonce. So each check of the record leaves a
 * mark, which is the position that the disk has made durable, and a disk that is behind its own mark does not lead.
 * In the same way a node remembers the latest epoch that it has seen, and takes nothing from an older record.
 *
 * <p><b>Moving the arbiter.</b> The two nodes can never win claims at different arbiters. The primary syncs that it
 * claims nowhere before the backup may go to the new arbiter, and follows only when the backup has synced the move or
 * the old arbiter is sealed. The move raises the epoch and changes the nonces, so a disk that has made it takes nothing
 * from the old arbiter, and one that has not takes nothing from the new.
 *
 * <p><b>When a joiner may be filled.</b> A fill overwrites the joiner's copy. It begins only if a read of the record
 * that started after the invitation lists the inviter alone, and only if the joiner's history shows no change that may
 * have been acknowledged and that the inviter lacks. The joiner's disk is flagged as incomplete from before the first
 * chunk until after the last, and an incomplete disk never leads. The primary has the joiner listed only after the
 * joiner has acknowledged every transaction whose reply did not wait for it.
 */
@NullMarked
package org.ftnfs.replication;

import org.jspecify.annotations.NullMarked;
