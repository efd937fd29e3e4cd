package org.ftnfs.replication.net;

import org.ftnfs.replication.Member;
import org.jspecify.annotations.Nullable;

/**
 * Who is at one end of the link.
 *
 * @param volume the name given with {@code --volume}
 * @param volumeId {@link #BLANK_VOLUME_ID} for a blank disk
 */
public record Greeting(String volume, long volumeId, Member member) {
    public static final long BLANK_VOLUME_ID = 0;

    public Greeting {
        Fields.requireVolumeName(volume);
    }

    /** Why the two cannot form a pair, with the remedy; null if they can. */
    @Nullable
    String conflictWith(Greeting peer) {
        if (!volume.equals(peer.volume)) {
            return "the peer serves volume '%s' and this node '%s'; correct --volume or --peer"
                    .formatted(peer.volume, volume);
        }
        if (volumeId != BLANK_VOLUME_ID && peer.volumeId != BLANK_VOLUME_ID && volumeId != peer.volumeId) {
            return "the peer holds another volume (id %016x, not %016x); ".formatted(peer.volumeId, volumeId)
                    + "correct --peer or --data, or give one node an empty --data to have it filled";
        }
        if (member.nodeId() == peer.member.nodeId()) {
            return "the peer has this node's id; point --peer at the other node, and give that one an empty --data "
                    + "rather than a copy";
        }
        return null;
    }

    /** Both nodes dial, and this picks the connection that becomes the session. */
    boolean dialsSessionTo(Greeting peer) {
        int order = Long.compare(member.incarnation(), peer.member.incarnation());
        return order == 0 ? member.nodeId() < peer.member.nodeId() : order < 0;
    }
}
