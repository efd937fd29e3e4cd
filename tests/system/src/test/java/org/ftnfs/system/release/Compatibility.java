package org.ftnfs.system.release;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.model.AccessModifier;
import japicmp.model.JApiBehavior;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import japicmp.model.JApiConstructor;
import japicmp.model.JApiField;
import japicmp.model.JApiMethod;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javassist.CtClass;
import javassist.CtMember;
import javassist.Modifier;
import javassist.NotFoundException;
import org.apiguardian.api.API;

/**
 * Compares two builds with japicmp. Its own filter sees only that an annotation is there, not its status, and would let
 * a new mark of {@code INTERNAL} withdraw what was released as public. So only the older build's marks count here.
 */
final class Compatibility {
    record Jars(List<Path> compared, List<Path> classPath) {}

    private final List<String> breaks = new ArrayList<>();

    private Compatibility() {}

    /** One line for each change that breaks linking or compiling against the older build's public classes. */
    static List<String> breaks(Jars older, Jars newer) {
        var options = new JarArchiveComparatorOptions();
        options.setAccessModifier(AccessModifier.PROTECTED);
        options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
        options.setOldClassPath(older.classPath.stream().map(Path::toString).toList());
        options.setNewClassPath(newer.classPath.stream().map(Path::toString).toList());
        var found = new Compatibility();
        for (JApiClass type : new JarArchiveComparator(options).compare(archives(older), archives(newer))) {
            if (type.getOldClass().filter(Compatibility::isOffered).isPresent()) {
                found.check(type);
            }
        }
        return found.breaks;
    }

    private void check(JApiClass type) {
        String name = type.getFullyQualifiedName();
        note(name, type);
        note(name, type.getSuperclass());
        type.getInterfaces().forEach(each -> note(name + " implements " + each.getFullyQualifiedName(), each));
        for (JApiConstructor constructor : type.getConstructors()) {
            note(signature(name, constructor), constructor, constructor.getOldConstructor());
        }
        for (JApiMethod method : type.getMethods()) {
            note(signature(name, method), method, method.getOldMethod());
        }
        for (JApiField field : type.getFields()) {
            note(name + "." + field.getName(), field, field.getOldFieldOptional());
        }
    }

    private void note(String name, JApiCompatibility member, Optional<? extends CtMember> older) {
        // japicmp also reports some constructors that no other package could call.
        if (older.map(Compatibility::isOffered).orElse(true)) {
            note(name, member);
        }
    }

    private void note(String name, JApiCompatibility element) {
        element.getCompatibilityChanges().stream()
                .filter(change -> !change.isBinaryCompatible() || !change.isSourceCompatible())
                .forEach(change -> breaks.add(name + ": " + change.getType()));
    }

    private static String signature(String type, JApiBehavior behavior) {
        return type + "." + behavior.getName()
                + behavior.getParameters().stream().map(each -> each.getType()).toList();
    }

    /** A nested class is only as public as the classes around it. */
    private static boolean isOffered(CtClass type) {
        try {
            CtClass outer = type.getDeclaringClass();
            return isVisible(type.getModifiers())
                    && !isInternal(type::getAnnotation)
                    && (outer == null || isOffered(outer));
        } catch (NotFoundException e) {
            throw new AssertionError(e);
        }
    }

    private static boolean isOffered(CtMember member) {
        return isVisible(member.getModifiers()) && !isInternal(member::getAnnotation);
    }

    private static boolean isVisible(int modifiers) {
        return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
    }

    private interface Annotated {
        Object annotation(Class<?> type) throws ClassNotFoundException;
    }

    private static boolean isInternal(Annotated element) {
        try {
            return element.annotation(API.class) instanceof API api && api.status() == API.Status.INTERNAL;
        } catch (ClassNotFoundException e) {
            throw new AssertionError(e);
        }
    }

    private static List<JApiCmpArchive> archives(Jars jars) {
        return jars.compared.stream()
                .map(jar -> new JApiCmpArchive(jar.toFile(), "n/a"))
                .toList();
    }
}
