package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** Spells the words of commands that are printed for pasting into a shell. */
final class ShellWords {
    private static final Pattern PLAIN = Pattern.compile("[\\w@%+=:,./-]+");

    private ShellWords() {}

    static String quote(String word) {
        return PLAIN.matcher(word).matches() ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    /** Gives the launcher's path, unless a shell with this search path would find it by its name alone. */
    static String launcher(String launcher, String searchPath) {
        for (String directory : searchPath.split(":", -1)) {
            try {
                Path found = Path.of(directory, "ftnfs");
                if (Files.isExecutable(found) && !Files.isDirectory(found)) {
                    return found.isAbsolute() && Files.isSameFile(found, Path.of(launcher)) ? "ftnfs" : quote(launcher);
                }
            } catch (IOException | InvalidPathException e) {
                break;
            }
        }
        return quote(launcher);
    }
}
