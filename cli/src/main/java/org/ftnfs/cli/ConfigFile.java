package org.ftnfs.cli;

import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.text.Spelling;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlTable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/**
 * A node's TOML file, whose keys are the flags of {@code serve}. Its values become arguments, so that both are parsed
 * and checked by the same code. Other commands take from it the keys that they share with {@code serve}.
 */
final class ConfigFile {
    static final String FLAG = "--config";

    private final Path file;
    private final Mistakes mistakes;
    private final TomlTable toml;

    private ConfigFile(Path file, Mistakes mistakes) {
        this.file = file;
        this.mistakes = mistakes;
        try {
            toml = parse(ConfigFiles.readText(file));
        } catch (StartupException e) {
            throw new UsageException(e);
        }
    }

    /**
     * Parses the command line again, with the file's value for each flag that it lacks. The flags are those of the
     * innermost command, which {@code given} belongs to.
     */
    static ParseResult parseWith(CommandLine root, ParseResult given) {
        Mistakes mistakes =
                given.commandSpec().userObject() instanceof DoctorCommand doctor ? doctor.mistakes : Mistakes.fatal();
        return new ConfigFile(given.matchedOption(FLAG).getValue(), mistakes).addTo(root, given);
    }

    private ParseResult addTo(CommandLine root, ParseResult given) {
        CommandSpec command = given.commandSpec();
        List<String> knownKeys = keysOf(CommandSpec.forAnnotatedObject(new ServeFlags()));
        List<String> arguments = new ArrayList<>();
        for (Map.Entry<String, Object> entry : toml.entrySet()) {
            String key = entry.getKey();
            OptionSpec option = command.findOption("--" + key);
            if (!knownKeys.contains(key)) {
                mistakes.add(unknownKey(key, entry.getValue(), knownKeys));
            } else if (option != null && !given.hasMatchedOption(option)) {
                try {
                    arguments.addAll(checked(command, key, argumentsFor(option, key, entry.getValue())));
                    mistakes.setPlace("--" + key, placeOf(key));
                } catch (UsageException e) {
                    mistakes.drop("--" + key, e);
                }
            }
        }
        List<String> all = new ArrayList<>(root.getParseResult().originalArgs());
        all.addAll(command.commandLine().equals(root) ? 0 : all.indexOf(command.name()) + 1, arguments);
        try {
            return root.parseArgs(all.toArray(String[]::new));
        } catch (ParameterException e) {
            if (e.getArgSpec() instanceof OptionSpec option
                    && !given.hasMatchedOption(option)
                    && toml.contains(List.of(keyOf(option)))) {
                throw badValue(keyOf(option), e);
            }
            throw e;
        }
    }

    /** The parser ends at the first bad value, so for {@code doctor} each key is first parsed alone. */
    private List<String> checked(CommandSpec command, String key, List<String> arguments) {
        if (command.userObject() instanceof DoctorCommand) {
            try {
                Invocation.commandLineOf(new ServeFlags()).parseArgs(arguments.toArray(String[]::new));
            } catch (ParameterException e) {
                throw badValue(key, e);
            }
        }
        return arguments;
    }

    private UsageException badValue(String key, ParameterException cause) {
        return (UsageException)
                mistake(key, Invocation.describe(cause).replaceFirst("^--", "")).initCause(cause);
    }

    private TomlTable parse(String text) {
        try {
            TomlParseResult parsed = Toml.parse(text);
            // One slip can give several errors on its line.
            Set<Integer> lines = new HashSet<>();
            for (TomlParseError error : parsed.errors()) {
                if (lines.add(error.position().line())) {
                    mistakes.add(notToml(file, error));
                }
            }
            return parsed;
        } catch (TomlParseError e) {
            // The parser collects most errors, but throws a few.
            throw notToml(file, e);
        } catch (StackOverflowError e) {
            // The parser recurses once for each bracket, and sets no limit of its own.
            throw (UsageException)
                    notToml(file.toString(), "its brackets nest too deeply").initCause(e);
        }
    }

    private static UsageException notToml(Path file, TomlParseError error) {
        return notToml(file + ":" + error.position().line(), String.valueOf(error.getMessage()));
    }

    private static UsageException notToml(String place, String problem) {
        return new UsageException(
                place + ": not valid TOML (" + problem + "); write each key once, as key = \"value\"");
    }

    private List<String> argumentsFor(OptionSpec option, String key, Object value) {
        if (value instanceof TomlArray && !option.isMultiValue()) {
            throw mistake(key, "'" + key + "' takes one value, not a list");
        }
        List<String> arguments = new ArrayList<>();
        for (Object item : value instanceof TomlArray array ? array.toList() : List.of(value)) {
            String itemText = textOf(item);
            if (itemText.isBlank() || itemText.chars().anyMatch(c -> c == 0 || c == '\uFFFD')) {
                throw mistake(
                        key, "'" + key + "' needs a value in UTF-8, as " + key + " = \"" + option.paramLabel() + "\"");
            }
            boolean isPath = List.of(option.auxiliaryTypes()).contains(Path.class);
            arguments.add("--" + key + "=" + (isPath ? besideFile(key, itemText) : itemText));
        }
        return arguments;
    }

    /** Spells a value as a flag takes it. The result is empty for a table or a nested list, which no flag takes. */
    private static String textOf(Object value) {
        if (value instanceof TomlTable || value instanceof TomlArray) {
            return "";
        }
        if (value instanceof Double number && Double.isFinite(number)) {
            // A flag that takes a whole number thus accepts 64.0.
            return BigDecimal.valueOf(number).stripTrailingZeros().toString();
        }
        // Java leaves out the seconds of a time when they are zero, but TOML always has them.
        return value instanceof Temporal
                ? value.toString().replaceFirst("(^|T)(\\d\\d:\\d\\d)(?!:)", "$1$2:00")
                : value.toString();
    }

    private Path besideFile(String key, String path) {
        try {
            return file.resolveSibling(path);
        } catch (InvalidPathException e) {
            throw mistake(key, "this locale cannot spell '" + path + "'; set LANG=C.UTF-8");
        }
    }

    private UsageException unknownKey(String key, Object value, List<String> knownKeys) {
        if (value instanceof TomlTable) {
            return mistake(key, "unknown table '" + key + "'; put every key at the top level");
        }
        String hint = Spelling.nearest(key, knownKeys)
                .map(known -> "did you mean '" + known + "'?")
                .orElse("the keys are " + String.join(", ", knownKeys));
        return mistake(key, "unknown key '" + key + "'; " + hint);
    }

    private UsageException mistake(String key, String message) {
        return new UsageException(placeOf(key) + ": " + message);
    }

    private String placeOf(String key) {
        return file + ":"
                + Objects.requireNonNull(toml.inputPositionOf(List.of(key))).line();
    }

    private static List<String> keysOf(CommandSpec command) {
        return command.options().stream()
                .filter(option -> !option.usageHelp() && !option.longestName().equals(FLAG))
                .map(ConfigFile::keyOf)
                .toList();
    }

    private static String keyOf(OptionSpec option) {
        return option.longestName().substring("--".length());
    }
}
