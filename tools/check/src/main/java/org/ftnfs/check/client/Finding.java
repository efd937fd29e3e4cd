package org.ftnfs.check.client;

import org.ftnfs.protocol.nfs.NfsStatus;
import org.jspecify.annotations.Nullable;

/** The server did something that it must not. */
public class Finding extends RuntimeException {
    static final String TIMEOUT = "timeout";

    private static final long serialVersionUID = 1;

    private final String field;
    private @Nullable String path;
    private String wrongStatus = "";

    /** The field goes by its name in RFC 1813; {@code reply} stands for the reply as a whole. */
    public Finding(String field, String problem) {
        super(field + ": " + problem);
        this.field = field;
    }

    public static Finding ofStatus(String expected, NfsStatus shown, String remark) {
        return ofStatus(expected, shown.name(), remark);
    }

    static Finding ofStatus(String expected, String shown, String remark) {
        var finding = new Finding("status", "expected " + expected + ", got " + shown + remark);
        finding.wrongStatus = shown;
        return finding;
    }

    /** Whether both concern the same field and, if that is the status, got the same wrong one. */
    public boolean resembles(Finding other) {
        return field.equals(other.field) && wrongStatus.equals(other.wrongStatus);
    }

    public static void requireEqual(String field, Object expected, Object actual) {
        if (!expected.equals(actual)) {
            throw new Finding(field, "expected " + expected + ", got " + actual);
        }
    }

    /** Adds the object's path to the message, unless a more specific check has added one. */
    public Finding at(String object) {
        path = path == null ? object : path;
        return this;
    }

    @Override
    public String getMessage() {
        return (path == null ? "" : path + ": ") + super.getMessage();
    }

    /** Whether the server has stopped answering, so that further calls would only wait too. */
    public boolean isTimeout() {
        return field.equals(TIMEOUT);
    }

    public String field() {
        return field;
    }
}
