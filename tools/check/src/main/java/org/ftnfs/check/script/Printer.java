package org.ftnfs.check.script;

/** Writes a script so that {@link Parser} reads the same statements back. */
public final class Printer {
    private Printer() {}

    public static String print(Block script) {
        var text = new StringBuilder();
        script.body().forEach(statement -> append(text, statement, ""));
        return text.toString();
    }

    static String print(Command command) {
        var text = new StringBuilder(command.verb().word());
        command.paths().forEach(path -> text.append(' ').append(path));
        command.verb().options().stream().filter(command::has).forEach(option -> append(text, command, option));
        return text.toString();
    }

    private static <T> void append(StringBuilder text, Command command, Option<T> option) {
        text.append(' ').append(option.name()).append('=');
        text.append(option.equals(Option.EXPECT) ? Expectation.of(command) : option.format(command.get(option)));
    }

    private static void append(StringBuilder text, Statement statement, String indent) {
        text.append(indent);
        if (statement instanceof Block block) {
            text.append(block.parallel() ? "par {\n" : "seq {\n");
            block.body().forEach(inner -> append(text, inner, indent + "  "));
            text.append(indent).append("}\n");
        } else {
            text.append(print((Command) statement)).append('\n');
        }
    }
}
