package org.ftnfs.server.admin;

import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;

/**
 * The changes of role that an operator may ask of a node. The methods are called on the admin thread, one at a time,
 * and must not block. The result, or the message of the failure, is one line for the operator.
 */
public interface Operations {
    @API(status = API.Status.INTERNAL)
    String ONLY_FOR_A_PAIR = "this is a single server; only a pair has roles to change";

    /** Hands the primary's role to the backup. */
    CompletableFuture<String> switchover();

    /** Makes this node primary although it may lack acknowledged changes. */
    CompletableFuture<String> promote();
}
