package org.ftnfs.server.config;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.text.TextFiles;

/** Reads a node's text files. */
public final class ConfigFiles {
    private static final int MAX_FILES = 1024;
    private static final int MAX_MISTAKES_PER_FILE = 100;
    private static final Pattern NUMBER = Pattern.compile("\\d+");

    private ConfigFiles() {}

    /** Reads an exports file, or a directory of them. This resolves host names, so it may block. */
    public static Exports readExports(Path file) throws StartupException {
        return readRules(List.of(file)).resolved();
    }

    /** Reads exports files and directories of them, in this order, without resolving host names. */
    @API(status = API.Status.INTERNAL)
    public static Exports readRules(List<Path> sources) throws StartupException {
        List<StartupException> mistakes = new ArrayList<>();
        Exports rules = readRules(sources, mistakes::add);
        if (!mistakes.isEmpty()) {
            throw mistakes.get(0);
        }
        return rules;
    }

    /** Does the same, but reports the bad lines and files, and goes on without them. */
    @API(status = API.Status.INTERNAL)
    public static Exports readRules(List<Path> sources, Consumer<StartupException> onMistake) {
        Exports rules = Exports.NONE;
        for (Path source : sources) {
            try {
                for (Path file : Files.isDirectory(source) ? exportsIn(source) : List.of(source)) {
                    rules = addFile(rules, file, onMistake);
                }
            } catch (StartupException e) {
                onMistake.accept(e);
            }
        }
        return rules;
    }

    private static Exports addFile(Exports rules, Path file, Consumer<StartupException> onMistake) {
        List<ExportsException> mistakes = new ArrayList<>();
        Exports all = rules;
        try {
            all = rules.plus(readText(file), mistake -> {
                if (mistakes.size() <= MAX_MISTAKES_PER_FILE) {
                    mistakes.add(mistake);
                }
            });
        } catch (StartupException e) {
            onMistake.accept(e);
        }
        mistakes.stream()
                .sorted(Comparator.comparingInt(ExportsException::line))
                .limit(MAX_MISTAKES_PER_FILE)
                .forEach(e -> onMistake.accept(new StartupException(file + ":" + e.line() + ": " + e.getMessage(), e)));
        if (mistakes.size() > MAX_MISTAKES_PER_FILE) {
            onMistake.accept(new StartupException(file + " has more bad lines; check that it is an exports file"));
        }
        return all;
    }

    /**
     * Lists the files that exportfs would take from /etc/exports.d, which leaves out what editors and dpkg leave
     * behind.
     */
    private static List<Path> exportsIn(Path directory) throws StartupException {
        try (Stream<Path> entries = Files.list(directory)) {
            List<Path> files = entries.filter(file -> nameOf(file).endsWith(".exports"))
                    .filter(file -> !nameOf(file).startsWith(".") && !Files.isDirectory(file))
                    .limit(MAX_FILES + 1)
                    .sorted(Comparator.comparing(ConfigFiles::versionKey).thenComparing(ConfigFiles::nameOf))
                    .toList();
            if (files.size() > MAX_FILES) {
                throw new StartupException(directory + " has over " + MAX_FILES + " exports files; join some");
            }
            return files;
        } catch (IOException | UncheckedIOException e) {
            throw new StartupException("cannot list " + directory + "; check that this user may read it", e);
        }
    }

    /** Puts each number's length before it, so that 9 sorts before 10. */
    private static String versionKey(Path file) {
        return NUMBER.matcher(nameOf(file))
                .replaceAll(number ->
                        String.format(Locale.ROOT, "%03d%s", number.group().length(), number.group()));
    }

    private static String nameOf(Path file) {
        return String.valueOf(file.getFileName());
    }

    public static String readText(Path file) throws StartupException {
        try {
            return TextFiles.read(file);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }
}
