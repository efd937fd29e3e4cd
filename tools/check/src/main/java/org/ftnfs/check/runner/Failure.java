package org.ftnfs.check.runner;

import org.ftnfs.check.client.Finding;
import org.ftnfs.check.script.Command;
import org.ftnfs.protocol.client.NfsUrl;
import org.jspecify.annotations.Nullable;

/** A finding, and the command that caused it. The command is null for a finding made while cleaning up. */
public record Failure(@Nullable Command command, Finding finding) {
    /** Whether both look like one fault, so that shrinking does not wander off to another. */
    public boolean resembles(Failure other) {
        boolean sameVerb = command != null && other.command != null && command.verb() == other.command.verb();
        return finding.resembles(other.finding) && (sameVerb || !finding.field().equals("status"));
    }

    /** Names the server, for a run with more than one. */
    public Failure on(NfsUrl server) {
        return new Failure(command, new Finding(finding.field(), "on " + server + ": " + finding.getMessage()));
    }

    @Override
    public String toString() {
        String place = command == null ? "removing the test directory" : command.at() + ": " + command;
        return place + "\n  " + finding.getMessage();
    }
}
