package org.ftnfs.testsupport;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.codeUnits;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.AccessTarget.CodeUnitAccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaCodeUnitReference;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.lang.ArchRule;
import com.tngtech.archunit.lang.ConditionEvents;
import com.tngtech.archunit.lang.SimpleConditionEvent;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** The ArchUnit rules for code that runs on the volume's thread, which must not block and must be deterministic. */
public final class ThreadRules {
    private static final String DISK = "org.ftnfs.diskdriver.Disk";
    private static final String JOB = "org.ftnfs.diskdriver.DiskDriver$Job";
    private static final Pattern STORAGE = Pattern.compile("org\\.ftnfs\\.(diskdriver|containerfs)\\b.*");
    private static final Pattern CLOCK_OR_RANDOMNESS = Pattern.compile(String.join(
            "|",
            "java\\.lang\\.System\\.(nanoTime|currentTimeMillis)\\(\\)",
            "java\\.time\\.\\w+\\.now\\((java\\.time\\.ZoneId)?\\)",
            "java\\.time\\.(Clock|InstantSource)\\.(system|tick).*",
            "java\\.util\\.(Date|Random|SplittableRandom)\\.<init>\\(\\)",
            "java\\.lang\\.(Strict)?Math\\.random\\(\\)",
            "java\\.util\\.UUID\\.randomUUID\\(\\)",
            "java\\.util\\.Collections\\.shuffle\\(java\\.util\\.List\\)",
            "java\\.util\\.random\\.RandomGenerator\\.(getDefault|of)\\(.*",
            "java\\.util\\.concurrent\\.ThreadLocalRandom\\..*",
            "java\\.security\\.SecureRandom\\..*"));

    private ThreadRules() {}

    /** Imports the main classes of the module that has this one. */
    public static JavaClasses moduleOf(Class<?> member) {
        return new ClassFileImporter()
                .importUrl(member.getProtectionDomain().getCodeSource().getLocation());
    }

    public static ArchRule readNoClockOrRandomnessOfTheirOwn(DescribedPredicate<? super JavaClass> exempt) {
        return noClasses()
                .that(DescribedPredicate.not(exempt))
                .should()
                .accessTargetWhere(DescribedPredicate.describe(
                        "the target is the system's clock or a source of unseeded randomness",
                        access -> CLOCK_OR_RANDOMNESS
                                .matcher(access.getTarget().getFullName())
                                .matches()))
                .because("a seed must reproduce a run of the simulation");
    }

    /**
     * A method of the storage that waits for the disk declares {@link IOException}, and so does a lane's job. This rule
     * keeps that exception from being caught on the way, so the compiler makes each caller either declare it too or be
     * such a job. Classes that are exempt may catch it, but whoever calls them counts as blocking all the same.
     */
    public static ArchRule blockOnlyInJobs(JavaClasses module, DescribedPredicate<? super JavaClass> exempt) {
        Set<String> blocking = blockingMethodsOf(module);
        return codeUnits()
                .that()
                .areDeclaredInClassesThat(DescribedPredicate.not(exempt))
                .should(new ArchCondition<JavaCodeUnit>("declare that they block, or hand the work to a lane") {
                    @Override
                    public void check(JavaCodeUnit origin, ConditionEvents events) {
                        for (JavaAccess<?> access : origin.getAccessesFromSelf()) {
                            if (blocks(access, blocking)
                                    && !(isDeferred(access) ? isJob(access) : declaresBlocking(origin))) {
                                events.add(SimpleConditionEvent.violated(access, access.getDescription()));
                            }
                        }
                    }
                });
    }

    public static boolean declaresBlocking(JavaCodeUnit method) {
        return method.getThrowsClause().containsType(IOException.class);
    }

    private static Set<String> blockingMethodsOf(JavaClasses module) {
        List<JavaCodeUnit> methods =
                module.stream().flatMap(type -> type.getCodeUnits().stream()).toList();
        Set<String> blocking = new HashSet<>();
        int known;
        do {
            known = blocking.size();
            for (JavaCodeUnit method : methods) {
                if (method.getAccessesFromSelf().stream()
                        .anyMatch(each -> !isDeferred(each) && blocks(each, blocking))) {
                    blocking.add(method.getFullName());
                }
            }
        } while (blocking.size() > known);
        return blocking;
    }

    private static boolean blocks(JavaAccess<?> access, Set<String> blocking) {
        return blocking.contains(access.getTarget().getFullName())
                || (throwsIoException(access)
                        && STORAGE.matcher(access.getTargetOwner().getName()).matches());
    }

    private static boolean isDeferred(JavaAccess<?> access) {
        return access.isDeclaredInLambda() || access instanceof JavaCodeUnitReference;
    }

    /**
     * A lambda that lets the exception out cannot be the callback that runs on the volume's thread. One that catches it
     * is a job only if it uses a disk that its class does not keep, which must then be the job's parameter.
     */
    private static boolean isJob(JavaAccess<?> access) {
        boolean submits = access.getOrigin().getMethodCallsFromSelf().stream()
                .flatMap(call -> call.getTarget().getRawParameterTypes().stream())
                .anyMatch(parameter -> parameter.getName().equals(JOB));
        boolean usesPassedDisk = access.getTargetOwner().getName().equals(DISK)
                && access.getOriginOwner().getFields().stream()
                        .noneMatch(field -> field.getRawType().getName().equals(DISK));
        return (submits || declaresBlocking(access.getOrigin()))
                && throwsIoException(access)
                && (access.getContainingTryBlocks().isEmpty() || usesPassedDisk);
    }

    private static boolean throwsIoException(JavaAccess<?> access) {
        return access.getTarget() instanceof CodeUnitAccessTarget target
                && target.getThrowsClause().containsType(IOException.class);
    }
}
