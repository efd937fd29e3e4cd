package org.ftnfs.server.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.ftnfs.replication.Identity;
import org.junit.jupiter.api.Test;

class LabelTest {
    private static final Label LABEL = new Label("home", new Identity(-2, 0x1234, Identity.Membership.PAIRED));
    private static final String TEXT = """
            ftnfs volume format 1
            name home
            node fffffffffffffffe
            volume 0000000000001234
            membership paired
            checksum 7285d20f
            """;

    @Test
    void theFormatIsPinned() throws IOException {
        assertThat(LABEL.text()).isEqualTo(TEXT);
        assertThat(Label.parse(TEXT)).isEqualTo(LABEL);
    }

    @Test
    void aNewerAForeignAndADamagedLabelAreToldApart() {
        assertThatThrownBy(() -> Label.parse(TEXT.replace("format 1", "format 2")))
                .hasMessageContaining("newer ftnfs");
        assertThatThrownBy(() -> Label.parse("hello")).hasMessageContaining("not an ftnfs volume");
        assertThatThrownBy(() -> Label.parse(TEXT.replace("fffe", "ffff"))).hasMessageContaining("damaged");
    }
}
