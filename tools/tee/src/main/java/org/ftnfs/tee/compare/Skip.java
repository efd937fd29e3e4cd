package org.ftnfs.tee.compare;

/** Why a call was not compared. */
enum Skip {
    OUT_OF_SYNC("its objects were not synchronized"),
    /** The call is still made, to keep its directories synchronized. */
    TARGET_OUT_OF_SYNC("its objects were not synchronized"),
    CONCURRENT("it overlapped a change, or was a retransmission"),
    INCONCLUSIVE("the reference gave no answer that another server must share"),
    UNKNOWN_COOKIE("it continued a listing whose start was not compared"),
    UNKNOWN_STATE("it depended on an open or a lock that was not repeated"),
    /** The table of names follows one change, and a listing one directory, in each call. */
    COMPLEX("its operations cannot be repeated together"),
    NO_SESSION("the server under test gave no session"),
    BACKLOG("the server under test was too far behind");

    final String reason;

    Skip(String reason) {
        this.reason = reason;
    }
}
