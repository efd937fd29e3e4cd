package org.ftnfs.tee.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.junit.jupiter.api.Test;

class AclsTest {
    private static final AclEntry OWNER = new AclEntry(AclEntry.OWNER, 0, 6);
    private static final AclEntry GROUP = new AclEntry(AclEntry.OWNING_GROUP, 0, 4);
    private static final AclEntry MASK = new AclEntry(AclEntry.MASK, 0, 4);
    private static final AclEntry OTHERS = new AclEntry(AclEntry.OTHERS, 0, 0);

    private static Acls access(AclEntry... entries) {
        return Acls.of(AclLists.of(List.of(entries), List.of()));
    }

    @Test
    void anAclThatOnlyRestatesTheModeIsNone() {
        assertThat(access(OWNER, GROUP, OTHERS)).isEqualTo(Acls.NONE);
        assertThat(access(OWNER, GROUP, MASK, OTHERS)).isEqualTo(Acls.NONE);
        assertThat(access(OWNER, GROUP, new AclEntry(AclEntry.MASK, 0, 7), OTHERS))
                .isNotEqualTo(Acls.NONE);
    }

    @Test
    void onlyNamedEntriesHaveIdsAndOrderDoesNotCount() {
        AclEntry named = new AclEntry(AclEntry.USER, 7, 4);
        assertThat(access(OTHERS, MASK, GROUP, named, new AclEntry(AclEntry.OWNER, 1001, 6)))
                .isEqualTo(access(OWNER, named, GROUP, MASK, OTHERS))
                .isNotEqualTo(access(OWNER, new AclEntry(AclEntry.USER, 8, 4), GROUP, MASK, OTHERS));
    }
}
