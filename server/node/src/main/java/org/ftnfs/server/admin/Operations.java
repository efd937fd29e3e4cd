package org.ftnfs.server.admin;

import java.util.concurrent.CompletableFuture;

/**
 * The changes of role that an operator may ask of a node. The methods are called on the admin thread, one at a time,
 * and must not block. The result, or the message of the failure, is one line for the operator.
 */
public interface Operations {
    /** Hands the primary's role to the backup. */
    CompletableFuture<String> switchover();

    /** Makes this node primary although it may lack acknowledged changes. */
    CompletableFuture<String> promote();
}
