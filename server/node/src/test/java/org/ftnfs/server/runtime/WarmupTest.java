package org.ftnfs.server.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.slf4j.Logger;

class WarmupTest {
    @Test
    void loadsWhatOnlyAPrimaryRunsFromEveryModule() throws Exception {
        assertThat(Warmup.loadModules())
                .extracting(Class::getName)
                .contains(
                        "org.ftnfs.server.nfs.CreateCalls",
                        "org.ftnfs.replication.Claiming",
                        "org.ftnfs.protocol.rpc.UdpServer",
                        "org.ftnfs.containerfs.Superblock");
    }

    @Test
    void findsNestedClassesInAJarAndSkipsItsDescriptors() throws Exception {
        assertThat(Warmup.classesBeside(Logger.class))
                .contains("org.slf4j.Logger", "org.slf4j.MDC$MDCCloseable")
                .noneMatch(name -> name.endsWith("module-info"));
    }
}
