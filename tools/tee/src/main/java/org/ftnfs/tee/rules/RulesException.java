package org.ftnfs.tee.rules;

/** A rules file is wrong. The message names the file and the line. */
public final class RulesException extends Exception {
    private static final long serialVersionUID = 1;

    RulesException(String source, int line, String problem) {
        super(source + ":" + line + ": " + problem);
    }
}
