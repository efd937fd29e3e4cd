package org.ftnfs.server.rehearsal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.server.admin.NodeStatus;
import org.junit.jupiter.api.Test;

class RehearsalTest {
    @Test
    void endsWithTheRolesExchangedAndThePairInStep() throws IOException {
        List<NodeStatus> nodes = Rehearsal.run();

        assertThat(nodes).extracting(NodeStatus::role).containsExactly(NodeStatus.Role.BACKUP, NodeStatus.Role.PRIMARY);
        assertThat(nodes).allMatch(NodeStatus::isProtected);
        assertThat(nodes.get(0).sequence())
                .isGreaterThan(50)
                .isEqualTo(nodes.get(1).sequence());
    }
}
