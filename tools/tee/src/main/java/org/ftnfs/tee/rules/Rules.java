package org.ftnfs.tee.rules;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.ftnfs.text.TextFiles;

/** The default rules with a user's laid over them. The last rule that fits decides; with none, a field is exact. */
public final class Rules {
    private final Map<String, Deque<Rule>> lastFirstByField = new HashMap<>();

    private Rules() {}

    public static Rules defaults() {
        try {
            return new Rules().add("the default rules", defaultText());
        } catch (RulesException e) {
            throw new IllegalStateException(e);
        }
    }

    public static Rules read(Path file) throws IOException, RulesException {
        return defaults().add(file.toString(), TextFiles.read(file));
    }

    /** Gives the default rules as a commented TOML file. */
    public static String defaultText() {
        try (InputStream in = requireNonNull(Rules.class.getResourceAsStream("default.toml"))) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public boolean isDiscrepancy(String procedure, Difference difference) {
        Deque<Rule> rules = lastFirstByField.get(difference.field());
        if (rules != null) {
            for (Rule rule : rules) {
                if (rule.covers(procedure, difference)) {
                    return rule.objectsTo(difference);
                }
            }
        }
        return true;
    }

    private Rules add(String source, String text) throws RulesException {
        for (Rule rule : new RulesParser(source).parse(text)) {
            rule.fields()
                    .forEach(field -> lastFirstByField
                            .computeIfAbsent(field, any -> new ArrayDeque<>())
                            .addFirst(rule));
        }
        return this;
    }
}
