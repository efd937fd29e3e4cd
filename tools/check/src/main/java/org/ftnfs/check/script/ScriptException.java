package org.ftnfs.check.script;

/** The script is at fault, not the server. */
public final class ScriptException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ScriptException(Position at, String problem) {
        this(at + ": " + problem);
    }

    public ScriptException(String problem) {
        super(problem);
    }
}
