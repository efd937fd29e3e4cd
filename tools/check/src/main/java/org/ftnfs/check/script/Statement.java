package org.ftnfs.check.script;

import java.util.stream.Stream;

/** A command, or a block of statements. */
public sealed interface Statement permits Block, Command {
    /** Returns the commands in this statement, in the order of the text. */
    Stream<Command> commands();
}
