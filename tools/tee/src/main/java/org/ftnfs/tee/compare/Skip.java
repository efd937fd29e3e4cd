package org.ftnfs.tee.compare;

/** Why a call was not compared. */
enum Skip {
    OUT_OF_SYNC("its objects were not synchronized"),
    /** The call is still made, to keep its directories synchronized. */
    TARGET_OUT_OF_SYNC("its objects were not synchronized"),
    CONCURRENT("it overlapped a change, or was a retransmission"),
    INCONCLUSIVE("the reference gave no answer that another server must share"),
    UNKNOWN_COOKIE("it continued a listing whose start was not compared"),
    BACKLOG("the server under test was too far behind");

    final String reason;

    Skip(String reason) {
        this.reason = reason;
    }
}
