package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class InvitationTest {
    private static final CopyPosition OWN = new CopyPosition(5, 100, 0);

    private final Invitation invitation = new Invitation();

    @Test
    void aRequestIsBounded() {
        byte[] part = new byte[(1 << 20) - Integer.BYTES];
        for (int mebibytes = 0; mebibytes < Invitation.MAX_REQUEST_BYTES >> 20; mebibytes++) {
            assertThat(invitation.addRequestPart(part)).isTrue();
        }

        assertThat(invitation.addRequestPart(new byte[0])).isFalse();
    }

    @Test
    void aRefusalLastsAsLongAsTheJoinerRepeatsIt() {
        invitation.onDiskReport(report(true), OWN);
        assertThat(invitation.describeRefusal(OWN)).contains("refuses to be filled", "epoch 4, position 130");

        invitation.onDiskReport(report(false), OWN);
        assertThat(invitation.describeRefusal(OWN)).isNull();
    }

    private static Message.DiskReport report(boolean refuses) {
        var provenance = new Message.Provenance(ListingState.NONE, 4, false, refuses);
        return new Message.DiskReport(false, true, false, 130, provenance);
    }
}
