package org.ftnfs.server.config;

import java.io.IOException;
import java.nio.file.Path;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.text.TextFiles;

/** Reads a node's text files. */
public final class ConfigFiles {
    private ConfigFiles() {}

    /** Reads an exports file. This resolves host names, so it may block. */
    public static Exports readExports(Path file) throws StartupException {
        try {
            return Exports.parse(readText(file));
        } catch (ExportsException e) {
            throw new StartupException(file + ":" + e.line() + ": " + e.getMessage(), e);
        }
    }

    public static String readText(Path file) throws StartupException {
        try {
            return TextFiles.read(file);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }
}
