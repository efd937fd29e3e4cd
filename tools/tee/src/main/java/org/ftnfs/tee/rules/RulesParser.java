package org.ftnfs.tee.rules;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.text.Quantities;
import org.ftnfs.text.Spelling;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlTable;

/** Reads a rules file. Anything it does not understand is an error, so that a typing slip cannot hide a fault. */
final class RulesParser {
    private static final long VERSION = 1;
    private static final double DEFAULT_TOLERANCE_SECONDS = 2;
    private static final List<String> RULE_KEYS =
            List.of("procedure", "field", "reference", "sut", "compare", "tolerance");

    private final String source;

    RulesParser(String source) {
        this.source = source;
    }

    List<Rule> parse(String text) throws RulesException {
        TomlTable file = toml(text);
        checkKeys(file, List.of("version", "rule"));
        if (file.contains("version") && !Objects.equals(file.get("version"), VERSION)) {
            throw error(file, "version", "this release reads only version " + VERSION);
        }
        List<Rule> rules = new ArrayList<>();
        if (!file.contains("rule")) {
            return rules;
        }
        if (!(file.get("rule") instanceof TomlArray array)
                || !array.toList().stream().allMatch(TomlTable.class::isInstance)) {
            throw error(file, "rule", "start each rule with [[rule]]");
        }
        for (int i = 0; i < array.size(); i++) {
            rules.add(rule(array.getTable(i), array.inputPositionOf(i).line()));
        }
        return rules;
    }

    private TomlTable toml(String text) throws RulesException {
        TomlParseError error;
        try {
            TomlParseResult parsed = Toml.parse(text);
            if (!parsed.hasErrors()) {
                return parsed;
            }
            error = parsed.errors().get(0);
        } catch (TomlParseError e) {
            // The parser collects most errors, but throws a few.
            error = e;
        } catch (StackOverflowError e) {
            // The parser recurses once for each bracket, and sets no limit of its own.
            throw (RulesException) new RulesException(source, 1, "the file's brackets nest too deeply").initCause(e);
        }
        throw new RulesException(source, error.position().line(), String.valueOf(error.getMessage()));
    }

    private Rule rule(TomlTable table, int line) throws RulesException {
        checkKeys(table, RULE_KEYS);
        if (strings(table, "field").isEmpty() || !table.contains("compare")) {
            throw new RulesException(source, line, "a rule needs 'field' and 'compare'");
        }
        Rule.Comparison comparison =
                switch (String.valueOf(table.get("compare"))) {
                    case "exact" -> Rule.Comparison.EXACT;
                    case "loose" -> Rule.Comparison.LOOSE;
                    case "ignore" -> Rule.Comparison.IGNORE;
                    default -> throw error(table, "compare", "'compare' must be \"exact\", \"loose\" or \"ignore\"");
                };
        return new Rule(
                procedures(table),
                fields(table),
                values(table, "reference"),
                values(table, "sut"),
                comparison,
                tolerance(table, comparison));
    }

    private double tolerance(TomlTable table, Rule.Comparison comparison) throws RulesException {
        if (!table.contains("tolerance")) {
            return DEFAULT_TOLERANCE_SECONDS;
        }
        Object value = table.get("tolerance");
        double seconds = value instanceof Number number
                ? number.doubleValue()
                : (double) Quantities.nanos(String.valueOf(value)).orElse(-1) / 1e9;
        if (comparison == Rule.Comparison.LOOSE && seconds >= 0 && seconds < Difference.UNEXPLAINED) {
            return seconds;
        }
        throw error(
                table,
                "tolerance",
                "'tolerance' is a number of seconds or a time such as \"500ms\", for compare = \"loose\"");
    }

    private Set<String> procedures(TomlTable table) throws RulesException {
        Set<String> names = strings(table, "procedure");
        for (String name : names) {
            if (!List.of("MNT", "GETACL", "SETACL").contains(name)
                    && !isIn(NfsProcedure.values(), name)
                    && !isIn(OpCode.values(), name)) {
                throw error(table, "procedure", "'" + name + "' is not a procedure, such as \"READ\"");
            }
        }
        return names;
    }

    private Set<String> fields(TomlTable table) throws RulesException {
        Set<String> fields = new HashSet<>();
        for (String glob : strings(table, "field")) {
            Pattern pattern = Pattern.compile(
                    Arrays.stream(glob.split("\\*+", -1)).map(Pattern::quote).collect(Collectors.joining(".*")));
            List<String> matches =
                    Fields.ALL.stream().filter(pattern.asMatchPredicate()).toList();
            if (matches.isEmpty()) {
                throw error(table, "field", "'" + glob + "' matches no field; use names such as \"eof\" or \"*.mode\"");
            }
            fields.addAll(matches);
        }
        return fields;
    }

    private Set<String> values(TomlTable table, String key) throws RulesException {
        Set<String> values = strings(table, key);
        if (fields(table).equals(Set.of("status"))) {
            for (String value : values) {
                if (!isIn(NfsStatus.values(), value) && !isIn(Status4.values(), value)) {
                    throw error(table, key, "'" + value + "' is not a status, such as \"NOENT\"");
                }
            }
        }
        Set<String> spellings = new HashSet<>(values);
        // A rule may give these two fields as numbers.
        for (String value : values) {
            if (fields(table).contains("access") && value.matches("0x[0-9a-f]{1,7}")) {
                spellings.add(Flags.ACCESS.text(Integer.decode(value)));
            } else if (fields(table).contains("properties") && value.matches("[0-9]{1,9}")) {
                spellings.add(Flags.PROPERTIES.text(Integer.parseInt(value)));
            }
        }
        return spellings;
    }

    private static boolean isIn(Enum<?>[] constants, String name) {
        return Arrays.stream(constants).anyMatch(each -> each.name().equals(name));
    }

    private Set<String> strings(TomlTable table, String key) throws RulesException {
        Object value = table.get(key);
        List<Object> values = value instanceof TomlArray array
                ? array.toList()
                : Stream.ofNullable(value).toList();
        if (!values.stream().allMatch(String.class::isInstance) || (value != null && values.isEmpty())) {
            throw error(table, key, "'" + key + "' must be a string or a list of strings");
        }
        return values.stream().map(String.class::cast).collect(Collectors.toSet());
    }

    private void checkKeys(TomlTable table, List<String> known) throws RulesException {
        for (String key : table.keySet()) {
            if (!known.contains(key)) {
                String hint = Spelling.nearest(key, known)
                        .map(near -> "did you mean '" + near + "'?")
                        .orElse("the keys here are " + String.join(", ", known));
                throw error(table, key, "unknown key '" + key + "'; " + hint);
            }
        }
    }

    private RulesException error(TomlTable table, String key, String problem) {
        return new RulesException(
                source, requireNonNull(table.inputPositionOf(List.of(key))).line(), problem);
    }
}
