package org.ftnfs.check.client;

import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;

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
                requireFit(result.toByteArray().length - STATUS_BYTES, pageBytes(call));
            }
            return result;
        };
    }

    /** Does the same for a COMPOUND, whose page has another size than the NFSv3 result that is made of it. */
    static void enforce(CompoundCall call, CompoundReply reply) {
        for (int i = 0; i < Math.min(call.ops().size(), reply.replies().size()); i++) {
            if (call.ops().get(i) instanceof NameOp.ReadDir asked
                    && reply.replies().get(i).result() instanceof NameResult.ReadDir page) {
                requireFit(page.toByteArray().length, asked.maxBytes());
            }
        }
    }

    private static void requireFit(int bytes, int limit) {
        if (bytes > limit) {
            throw new Finding("count", "a page of " + bytes + " bytes exceeds the " + limit + " asked for");
        }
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
