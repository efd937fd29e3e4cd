package org.ftnfs.containerfs.store;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.codeUnits;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import java.util.Arrays;
import java.util.stream.Stream;
import org.ftnfs.testsupport.ThreadRules;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the directions that docs/internals/storage.md describes. */
class StoreArchitectureTest {
    private static final String STORE = "org.ftnfs.containerfs.store";
    private static final JavaClasses MODULE = ThreadRules.moduleOf(Store.class);

    private static final DescribedPredicate<JavaClass> PARTS = resideInAPackage(STORE + ".*..");
    private static final DescribedPredicate<JavaClass> BLOCKING_PARTS =
            resideInAnyPackage(STORE + ".image", STORE + ".journal.file", STORE + ".recovery");
    private static final DescribedPredicate<JavaClass> ENTRY_POINTS = DescribedPredicate.describe(
            "are entry points",
            type -> Stream.of(Store.class, Reintegration.class, Fill.class, Mender.class, Scrub.class, Inspection.class)
                    .anyMatch(type::isEquivalentTo));

    @Test
    void thePartsHaveNoCycles() {
        slices().matching(STORE + ".(**)").should().beFreeOfCycles().check(MODULE);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            format,       format
            image,        image format
            journal.file, journal.file
            cache,        cache image format
            journal,      journal journal.file
            checkpoint,   checkpoint cache journal image format
            recovery,     recovery cache journal journal.file image format
            fill,         fill checkpoint cache image format
            repair,       repair cache image format
            """)
    void aPartUsesOnlyThoseBelowIt(String part, String allowed) {
        String[] packages = Arrays.stream(allowed.split(" ", -1))
                .map(name -> STORE + "." + name)
                .toArray(String[]::new);
        noClasses()
                .that()
                .resideInAPackage(STORE + "." + part)
                .should()
                .dependOnClassesThat(PARTS.and(DescribedPredicate.not(resideInAnyPackage(packages))))
                .check(MODULE);
    }

    @Test
    void onlyTheEntryPointsUseTheParts() {
        noClasses()
                .that(DescribedPredicate.not(PARTS.or(ENTRY_POINTS)))
                .should()
                .dependOnClassesThat(PARTS)
                .check(MODULE);
    }

    @Test
    void nothingBelowTheEntryPointsUsesThem() {
        noClasses()
                .that(resideInAPackage(STORE + "..").and(DescribedPredicate.not(ENTRY_POINTS)))
                .should()
                .dependOnClassesThat(ENTRY_POINTS)
                .check(MODULE);
    }

    @Test
    void theStoreDoesNotKnowTheFileSystemAboveIt() {
        noClasses()
                .that()
                .resideInAPackage(STORE + "..")
                .should()
                .dependOnClassesThat(resideInAPackage("org.ftnfs.containerfs..")
                        .and(DescribedPredicate.not(resideInAPackage(STORE + ".."))))
                .check(MODULE);
    }

    @Test
    void theVolumesThreadHandsBlockingWorkToALane() {
        ThreadRules.blockOnlyInJobs(MODULE, BLOCKING_PARTS).check(MODULE);
    }

    @Test
    void blockingCodeLiesInItsOwnParts() {
        codeUnits()
                .that(DescribedPredicate.describe("block", ThreadRules::declaresBlocking))
                .and()
                .areDeclaredInClassesThat(PARTS)
                .should()
                .beDeclaredInClassesThat(BLOCKING_PARTS)
                .check(MODULE);
    }

    @Test
    void theModuleKnowsNoWireTypeAndNoNetwork() {
        classes()
                .should()
                .onlyDependOnClassesThat(resideInAnyPackage(
                                "org.ftnfs.containerfs..",
                                "org.ftnfs.diskdriver",
                                "java..",
                                "io.netty.buffer",
                                "io.netty.util",
                                "org.slf4j",
                                "org.jspecify..",
                                "org.apiguardian..")
                        .and(DescribedPredicate.not(resideInAnyPackage("java.net..", "java.nio.channels.."))))
                .check(MODULE);
    }

    @Test
    void theClockAndRandomnessArePassedIn() {
        ThreadRules.readNoClockOrRandomnessOfTheirOwn(DescribedPredicate.alwaysFalse())
                .check(MODULE);
    }
}
