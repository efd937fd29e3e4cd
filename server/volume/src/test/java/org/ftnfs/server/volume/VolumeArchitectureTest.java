package org.ftnfs.server.volume;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.simpleName;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClasses;
import java.net.URLConnection;
import org.ftnfs.testsupport.ThreadRules;
import org.junit.jupiter.api.Test;

/** Keeps this module deterministic and apart from the process around it, so that all of it runs in the simulation. */
class VolumeArchitectureTest {
    private static final JavaClasses MODULE = ThreadRules.moduleOf(Volume.class);

    /** The node shares some packages with this module, so its classes are told by not being among the module's. */
    @Test
    void theVolumeDoesNotKnowTheNode() {
        noClasses()
                .should()
                .dependOnClassesThat(resideInAnyPackage("org.ftnfs.server..", "org.ftnfs.cli..")
                        .and(DescribedPredicate.describe(
                                "are outside this module",
                                type -> !MODULE.contain(
                                        type.getBaseComponentType().getName()))))
                .check(MODULE);
    }

    @Test
    void theVolumeUsesNeitherHttpNorNativeCalls() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "..http..", "com.sun.net.httpserver..", "io.prometheus.metrics.exporter..", "com.sun.jna..")
                .orShould()
                .dependOnClassesThat()
                .areAssignableTo(URLConnection.class)
                .check(MODULE);
    }

    @Test
    void theVolumeUsesTheStoreOnlyThroughItsEntryPoints() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.ftnfs.containerfs.store.*..")
                .check(MODULE);
    }

    /** ClientAddresses is exempt, because the node runs it on a thread of its own to ask the name server. */
    @Test
    void theClockAndRandomnessArePassedIn() {
        ThreadRules.readNoClockOrRandomnessOfTheirOwn(simpleName("ClientAddresses"))
                .check(MODULE);
    }

    /** The in-memory server and the rehearsal open and close volumes as a node does, on a disk that never waits. */
    @Test
    void theVolumesThreadHandsBlockingWorkToALane() {
        ThreadRules.blockOnlyInJobs(MODULE, resideInAnyPackage("org.ftnfs.server.memory", "org.ftnfs.server.rehearsal"))
                .check(MODULE);
    }
}
