package org.ftnfs.check.script;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.ftnfs.check.script.Lexer.Kind;
import org.ftnfs.check.script.Lexer.Token;
import org.ftnfs.check.script.Verb.Operand;
import org.ftnfs.protocol.nfs.CreateMode;

/** Reads a script. Anything wrong with it gives a {@link ScriptException}. */
public final class Parser {
    private static final int MAX_DEPTH = 16;
    private static final int MAX_WIDTH = 64;
    private static final int MAX_NAME_BYTES = 1024;
    private static final Pattern LABEL = Pattern.compile("@[A-Za-z0-9_]{1,64}");

    private final Lexer lexer;
    private final Set<String> labels = new HashSet<>();
    private Token token;

    private Parser(String text) {
        lexer = new Lexer(text);
        token = lexer.next();
    }

    public static Block parse(String text) {
        var parser = new Parser(text);
        List<Statement> body = parser.statements(0);
        if (parser.token.kind() != Kind.END) {
            throw new ScriptException(parser.token.at(), "this } closes no block");
        }
        return Block.seq(body);
    }

    private Token take() {
        Token taken = token;
        token = lexer.next();
        return taken;
    }

    private List<Statement> statements(int depth) {
        var body = new ArrayList<Statement>();
        while (token.kind() != Kind.END && token.kind() != Kind.CLOSE) {
            Token first = take();
            if (first.kind() == Kind.OPEN) {
                throw new ScriptException(first.at(), "a block starts with seq or par");
            } else if (first.text().equals("seq") || first.text().equals("par")) {
                body.add(block(first, depth + 1));
            } else if (first.kind() == Kind.WORD) {
                body.add(command(first));
            }
        }
        return body;
    }

    private Block block(Token keyword, int depth) {
        if (depth > MAX_DEPTH) {
            throw new ScriptException(keyword.at(), "blocks nest at most " + MAX_DEPTH + " deep");
        }
        if (token.kind() != Kind.OPEN) {
            throw new ScriptException(token.at(), "expected { after " + keyword.text());
        }
        take();
        var block = new Block(keyword.text().equals("par"), statements(depth));
        if (take().kind() != Kind.CLOSE) {
            throw new ScriptException(keyword.at(), "this block is never closed");
        }
        if (block.width() > MAX_WIDTH) {
            throw new ScriptException(keyword.at(), "at most " + MAX_WIDTH + " commands can run at once");
        }
        return block;
    }

    private Command command(Token first) {
        Verb verb = read(first, "unknown command", () -> Verb.parse(first.text()));
        var paths = new ArrayList<Path>();
        for (Operand operand : verb.operands()) {
            if (token.kind() == Kind.WORD && !token.text().contains("=")) {
                Token word = take();
                paths.add(read(word, "bad path", () -> path(word.text(), operand)));
            } else if (verb == Verb.SNAPSHOT) {
                paths.add(Path.ROOT);
            } else {
                String missing = operand == Operand.LABEL ? "a label, such as @file" : "a path";
                throw new ScriptException(token.at(), verb.word() + " needs " + missing);
            }
        }
        var options = new HashMap<Option<?>, Object>();
        while (token.kind() == Kind.WORD) {
            option(verb, take(), options);
        }
        var command = new Command(first.at(), verb, paths, options);
        if (command.get(Option.HOW) == CreateMode.EXCLUSIVE && (command.has(Option.MODE) || command.has(Option.SIZE))) {
            throw new ScriptException(first.at(), "an exclusive create carries no mode or size");
        } else if (command.get(Option.ACCESS) == Sharing.NONE) {
            throw new ScriptException(first.at(), "access= must be read, write or both");
        } else if (verb == Verb.SETATTR && command.has(Option.OWNER) && !command.has(Option.SIZE)) {
            throw new ScriptException(first.at(), "setattr goes through an open only to set size=");
        }
        return command;
    }

    private Path path(String word, Operand operand) {
        List<String> parts = word.equals("/") ? List.of() : List.of(word.split("/", -1));
        String held = null;
        if (word.startsWith("@")) {
            if (!LABEL.matcher(parts.get(0)).matches()) {
                throw new IllegalArgumentException("a label is @ and up to 64 letters, digits or _");
            }
            held = parts.get(0).substring(1);
            parts = parts.subList(1, parts.size());
        }
        if (operand == Operand.LABEL) {
            if (held == null || !parts.isEmpty()) {
                throw new IllegalArgumentException("expected a label, such as @file");
            }
            labels.add(held);
        } else if (held != null && !labels.contains(held)) {
            throw new IllegalArgumentException("no earlier hold sets this label");
        } else if (operand == Operand.ENTRY && parts.isEmpty()) {
            throw new IllegalArgumentException("it must end in a name");
        }
        return new Path(
                held,
                parts.stream()
                        .map(part -> Escapes.unescape(part, MAX_NAME_BYTES))
                        .toList());
    }

    private static void option(Verb verb, Token word, Map<Option<?>, Object> options) {
        for (Option<?> option : verb.options()) {
            if (word.text().startsWith(option.name() + "=")) {
                String text = word.text().substring(option.name().length() + 1);
                if (options.put(option, read(word, "bad value in", () -> option.parse(text))) != null) {
                    throw new ScriptException(word.at(), option.name() + " is given twice");
                }
                if (option.equals(Option.EXPECT)
                        && !Option.CONFLICTS.parse(text).isEmpty()) {
                    options.put(Option.CONFLICTS, Option.CONFLICTS.parse(text));
                }
                return;
            }
        }
        String known =
                verb.options().stream().map(option -> option.name() + "=").collect(Collectors.joining(" "));
        throw new ScriptException(
                word.at(),
                "unexpected " + quote(word) + ": " + verb.word() + " takes " + (known.isEmpty() ? "no option" : known));
    }

    private static <T> T read(Token word, String problem, Supplier<T> reader) {
        try {
            return reader.get();
        } catch (IllegalArgumentException e) {
            throw new ScriptException(word.at(), problem + " " + quote(word) + ": " + e.getMessage());
        }
    }

    private static String quote(Token word) {
        return "'" + (word.text().length() > 40 ? word.text().substring(0, 40) + "..." : word.text()) + "'";
    }
}
