package org.ftnfs.system.exports;

import java.io.IOException;

/** A server, with what its administrator can do to it. Paths are absolute. */
interface Site {
    /** Makes a directory that anyone may write to, with its {@link Visitor#LABEL}. */
    void makeDirectory(String path) throws IOException;

    void removeDirectory(String path) throws IOException;

    void makeFile(String path) throws IOException;

    /** Replaces a link that is there. */
    void link(String path, String target) throws IOException;

    void rename(String from, String to) throws IOException;

    /** Replaces the hosts file. */
    void setHosts(String text) throws IOException;

    /** Writes a file in exports.d. */
    void setExtraFile(String name, String text) throws IOException;

    /** Replaces the main file, and has the server read all of them again. */
    void export(String text) throws IOException;

    /** Call before a DUMP. */
    default void renewListOfMounts() throws IOException {}

    Visitor visitorFrom(String address) throws IOException;
}
