package org.ftnfs.server.security;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.server.names.NameService.Account;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SystemNameServiceTest {
    @Test
    void theCLibraryKnowsRoot() throws IOException {
        SystemNameService names = new SystemNameService("lab.test");
        Account root = new Account("root", 0, 0);
        assertThat(names.user(0)).contains(root);
        assertThat(names.user("root")).contains(root);
        assertThat(names.groupsOf(root)).contains(0);
        assertThat(names.groupName(0)).contains("root");
        assertThat(names.groupId("root")).contains(0);
    }

    @Test
    void theDomainComesFromALineOfIdmapdThatIsNoComment(@TempDir Path directory) throws IOException {
        Path file = directory.resolve("idmapd.conf");
        assertThat(Nfs4Domain.inFile(file)).isEmpty();
        assertThat(Nfs4Domain.inFile(Files.writeString(file, "# Domain = a\n"))).isEmpty();
        assertThat(Nfs4Domain.inFile(Files.writeString(file, "[General]\n domain=b.test \n")))
                .contains("b.test");
    }
}
