package org.ftnfs.check.script;

import java.util.List;
import java.util.stream.Stream;

/** Statements that run one after another ({@code seq}) or all at once ({@code par}). A script is a {@code seq}. */
public record Block(boolean parallel, List<Statement> body) implements Statement {
    public Block {
        body = List.copyOf(body);
    }

    public static Block seq(List<Statement> body) {
        return new Block(false, body);
    }

    @Override
    public Stream<Command> commands() {
        return body.stream().flatMap(Statement::commands);
    }

    /** Returns the most commands that can be in flight at once. */
    int width() {
        var widths = body.stream().mapToInt(statement -> statement instanceof Block block ? block.width() : 1);
        return parallel ? widths.sum() : widths.max().orElse(0);
    }
}
