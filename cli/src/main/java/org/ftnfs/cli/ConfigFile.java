package org.ftnfs.cli;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.text.Spelling;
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
    private final String text;

    private ConfigFile(Path file) {
        this.file = file;
        try {
            text = ConfigFiles.readText(file);
        } catch (StartupException e) {
            throw new UsageException(e);
        }
    }

    /** Parses the command line again, with the file's value for each flag that it lacks. */
    static ParseResult parseWith(ParseResult given) {
        return new ConfigFile(given.matchedOption(FLAG).getValue()).addTo(given);
    }

    private ParseResult addTo(ParseResult given) {
        CommandSpec command = given.commandSpec();
        List<String> knownKeys = keysOf(CommandSpec.forAnnotatedObject(new ServeFlags()));
        List<String> arguments = new ArrayList<>();
        List<OptionSpec> fromFile = new ArrayList<>();
        for (Map.Entry<String, JsonNode> entry : readToml().properties()) {
            String key = entry.getKey();
            if (!knownKeys.contains(key)) {
                throw unknownKey(key, entry.getValue(), knownKeys);
            }
            OptionSpec option = command.findOption("--" + key);
            if (option != null && !given.hasMatchedOption(option)) {
                arguments.addAll(argumentsFor(option, key, entry.getValue()));
                fromFile.add(option);
            }
        }
        arguments.addAll(given.originalArgs());
        try {
            return command.commandLine().parseArgs(arguments.toArray(String[]::new));
        } catch (ParameterException e) {
            if (e.getArgSpec() instanceof OptionSpec option && fromFile.contains(option)) {
                throw (UsageException)
                        mistake(keyOf(option), Invocation.describe(e).replaceFirst("^--", ""))
                                .initCause(e);
            }
            throw e;
        }
    }

    private JsonNode readToml() {
        try {
            return new TomlMapper().readTree(text);
        } catch (JsonProcessingException e) {
            JsonLocation location = e.getLocation();
            String line = location == null ? "" : ":" + location.getLineNr();
            throw new UsageException(file + line + ": not valid TOML (" + e.getOriginalMessage()
                    + "); write each key once, as key = \"value\"");
        }
    }

    private List<String> argumentsFor(OptionSpec option, String key, JsonNode value) {
        if (value.isArray() && !option.isMultiValue()) {
            throw mistake(key, "'" + key + "' takes one value, not a list");
        }
        List<String> arguments = new ArrayList<>();
        for (JsonNode item : value.isArray() ? value : List.of(value)) {
            String itemText = item.asText();
            if (!item.isValueNode() || itemText.isBlank() || itemText.chars().anyMatch(c -> c == 0 || c == '\uFFFD')) {
                throw mistake(
                        key, "'" + key + "' needs a value in UTF-8, as " + key + " = \"" + option.paramLabel() + "\"");
            }
            boolean isPath = List.of(option.auxiliaryTypes()).contains(Path.class);
            arguments.add("--" + key + "=" + (isPath ? besideFile(key, itemText) : itemText));
        }
        return arguments;
    }

    private Path besideFile(String key, String path) {
        try {
            return file.resolveSibling(path);
        } catch (InvalidPathException e) {
            throw mistake(key, "this locale cannot spell '" + path + "'; set LANG=C.UTF-8");
        }
    }

    private UsageException unknownKey(String key, JsonNode value, List<String> knownKeys) {
        if (value.isObject()) {
            return mistake(key, "unknown table '" + key + "'; put every key at the top level");
        }
        String hint = Spelling.nearest(key, knownKeys)
                .map(known -> "did you mean '" + known + "'?")
                .orElse("the keys are " + String.join(", ", knownKeys));
        return mistake(key, "unknown key '" + key + "'; " + hint);
    }

    // Jackson's tree keeps no positions, so the line is found in the text.
    private UsageException mistake(String key, String message) {
        Pattern start = Pattern.compile("\\s*\\[*\\s*[\"']?" + Pattern.quote(key) + "[\"']?\\s*[=.\\]].*");
        List<String> lines = text.lines().toList();
        for (int i = 0; i < lines.size(); i++) {
            if (start.matcher(lines.get(i)).matches()) {
                return new UsageException(file + ":" + (i + 1) + ": " + message);
            }
        }
        return new UsageException(file + ": " + message);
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
