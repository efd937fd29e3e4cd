package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.junit.jupiter.api.Test;

class PageRepairTest {
    private final List<String> asked = new ArrayList<>();
    private final PageRepair repair = new PageRepair(damage -> {
        asked.add(damage.file() + ":" + damage.page());
        return new CacheMiss();
    });

    @Test
    void aCallWaitsOnceForEachDamagedPage() {
        assertThatThrownBy(() -> meet(2, 5)).isInstanceOf(CacheMiss.class);
        assertThatThrownBy(() -> meet(3, 5)).isInstanceOf(CacheMiss.class);
        assertThatThrownBy(() -> meet(2, 1)).isInstanceOf(CacheMiss.class);
        assertThatThrownBy(() -> meet(2, 5)).hasMessage("DAMAGED_DATA");
        assertThat(asked).containsExactly("2:5", "3:5", "2:1");
    }

    private void meet(long file, long page) throws Exception {
        repair.run(() -> {
            throw new DamagedPage(file, page);
        });
    }
}
