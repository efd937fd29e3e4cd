package org.ftnfs.server.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.UUID;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.junit.jupiter.api.Test;

class BackupRequestTest {
    @Test
    void aStreamGoesOnOnlyAtTheVolumeThatBeganIt() throws Exception {
        Header header = new Header(0, 7, "v", new Header.Point(new UUID(1, 2), "s", 3), null, 20, 1, 0);
        BackupRequest rest = new BackupRequest.Resume(header, Cursor.START);

        assertThat(rest.headerIn(null, 7, "v")).isEqualTo(header);
        assertThatThrownBy(() -> rest.headerIn(null, 8, "v")).hasMessageContaining("another volume");
    }
}
