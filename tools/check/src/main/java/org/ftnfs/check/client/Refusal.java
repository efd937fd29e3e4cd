package org.ftnfs.check.client;

import org.apiguardian.api.API;
import org.ftnfs.check.script.Expectation;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/** An operation of NFSv4 failed where no result of NFSv3 can say so. That is a finding unless the model allows it. */
@API(status = API.Status.INTERNAL)
public final class Refusal extends Finding {
    private static final long serialVersionUID = 1;

    private final Status4 status;
    private final @Nullable NfsStatus asVersion3;

    public Refusal(Nfs4Exception failure) {
        super("status", String.valueOf(failure.getMessage()));
        status = failure.status();
        asVersion3 = failure.asVersion3();
    }

    /** Throws a finding that names both sides unless the status is among those expected. */
    public void requireAmong(Expectation expected, String remark) {
        if (asVersion3 == null
                ? !expected.conflicts().contains(status)
                : !expected.statuses().contains(asVersion3)) {
            throw Finding.ofStatus(expected.toString(), status.name(), remark);
        }
    }
}
