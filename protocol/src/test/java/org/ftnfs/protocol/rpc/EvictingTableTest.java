package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class EvictingTableTest {
    @Test
    void anOwnerAtItsShareLosesItsOldestAndAFullTableItsLeastUsed() {
        EvictingTable<Integer, String> table = new EvictingTable<>(3, 2);
        assertThat(table.add("ann", 1, "one")).isNull();
        assertThat(table.add("bob", 2, "two")).isNull();
        assertThat(table.add("bob", 3, "three")).isNull();
        assertThat(table.add("bob", 4, "four")).isEqualTo("two");
        assertThat(table.get(1)).isEqualTo("one");
        assertThat(table.add("eve", 5, "five")).isEqualTo("three");
        assertThat(table.remove(4)).isEqualTo("four");
        assertThat(table.add("bob", 6, "six")).isNull();
        assertThat(table.size()).isEqualTo(3);
    }
}
