package org.ftnfs.replication.net;

import java.util.List;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.jspecify.annotations.Nullable;

/**
 * Says which node of which volume is at one end of the link.
 *
 * @param volume the name given with {@code --volume}
 * @param volumeId {@link #BLANK_VOLUME_ID} for a blank disk
 */
public record Greeting(String volume, long volumeId, Member member, Release release) {
    public static final long BLANK_VOLUME_ID = 0;

    public Greeting {
        Fields.requireVolumeName(volume);
    }

    /** Makes the greeting of a node that knows no feature. */
    public Greeting(String volume, long volumeId, Member member) {
        this(volume, volumeId, member, Release.FIRST);
    }

    /** Returns why the peer cannot hold this node's copy of the volume, with the remedy, or null if it can. */
    @Nullable
    String whatPeerLacks(Greeting peer) {
        List<String> missing = peer.release.lacks(release.enabled());
        return missing.isEmpty()
                ? null
                : "the peer runs %s, which lacks features that the volume uses (%s); run ftnfs %s there"
                        .formatted(peer.release.version(), String.join(", ", missing), release.version());
    }

    /** Returns why this node cannot hold the peer's copy of the volume, with the remedy, or null if it can. */
    @Nullable
    String whatThisNodeLacks(Greeting peer) {
        List<String> missing = release.lacks(peer.release.enabled());
        return missing.isEmpty()
                ? null
                : "the peer's volume uses features that this ftnfs lacks (%s); run ftnfs %s here"
                        .formatted(String.join(", ", missing), peer.release.version());
    }

    /** Returns why the two cannot form a pair, with the remedy, or null if they can. */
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

    /** Both nodes dial, so both need the same rule for which of the two connections becomes the session. */
    boolean dialsSessionTo(Greeting peer) {
        int order = Long.compare(member.incarnation(), peer.member.incarnation());
        return order == 0 ? member.nodeId() < peer.member.nodeId() : order < 0;
    }
}
