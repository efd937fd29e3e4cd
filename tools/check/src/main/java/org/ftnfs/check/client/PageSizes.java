package org.ftnfs.check.client;

import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;

/**
 * Either enforces the size of a listing's pages, or works around the servers that get it wrong. knfsd 6.1 overruns the
 * size by a few bytes, and NFS-Ganesha 4.3 gives SERVERFAULT if the entries leave no room for the end of the page.
 */
final class PageSizes {
    private static final int STATUS_BYTES = 4;
    private static final int SLACK_BYTES = 16;

    private PageSizes() {}

    static Caller enforcing(Caller caller) {
        return call -> {
            NfsResult result = caller.call(call);
            if (result instanceof NfsResult.Listing) {
                int bytes = result.toByteArray().length - STATUS_BYTES;
                if (bytes > pageBytes(call)) {
                    throw new Finding(
                            "count", "a page of " + bytes + " bytes exceeds the " + pageBytes(call) + " asked for");
                }
            }
            return result;
        };
    }

    static Caller forgiving(Caller caller) {
        return call -> {
            NfsResult result = caller.call(call);
            int smaller = pageBytes(call) - SLACK_BYTES;
            if (result.status() != NfsStatus.SERVERFAULT || smaller <= 0) {
                return result;
            } else if (call instanceof NfsCall.ReadDir page) {
                return caller.call(new NfsCall.ReadDir(page.handle(), page.cookie(), page.cookieVerifier(), smaller));
            }
            var page = (NfsCall.ReadDirPlus) call;
            return caller.call(
                    new NfsCall.ReadDirPlus(page.handle(), page.cookie(), page.cookieVerifier(), smaller, smaller));
        };
    }

    /** Returns the page size that the call asks for, or zero if it is not for a listing. */
    private static int pageBytes(NfsCall call) {
        if (call instanceof NfsCall.ReadDir page) {
            return page.count();
        }
        return call instanceof NfsCall.ReadDirPlus page ? page.maxCount() : 0;
    }
}
