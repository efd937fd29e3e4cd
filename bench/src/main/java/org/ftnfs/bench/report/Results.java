package org.ftnfs.bench.report;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializationFeature;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** One server's runs, as they are saved in JSON. */
public record Results(int format, String name, String url, List<Run> runs) {
    private static final int FORMAT = 1;
    private static final int MAX_FILE_BYTES = 16 << 20;

    /** Such a name needs no escaping in a table or a plot. */
    private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{N} .,:_()+/-]{1,255}");

    private static final Pattern WORD = Pattern.compile("[A-Za-z_]{1,32}");
    private static final ObjectMapper JSON = new ObjectMapper()
            .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .setDefaultSetterInfo(JsonSetter.Value.construct(Nulls.FAIL, Nulls.FAIL))
            .enable(SerializationFeature.INDENT_OUTPUT)
            .enable(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    public Results {
        checkName(name);
        for (Run run : runs) {
            if (!WORD.matcher(run.workload()).matches()
                    || !run.procedures().keySet().stream().allMatch(WORD.asMatchPredicate())) {
                throw new IllegalArgumentException("a workload or a procedure has a strange name");
            }
        }
    }

    public static Results of(String name, String url, List<Run> runs) {
        return new Results(FORMAT, name, url, runs);
    }

    public static void checkName(String name) {
        if (!NAME.matcher(name).matches()) {
            throw new IllegalArgumentException("--name must be 1 to 255 letters, digits, spaces and .,:_()+/-");
        }
    }

    public static Results read(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            JsonNode tree = JSON.readTree(in.readNBytes(MAX_FILE_BYTES));
            if (tree.path("format").asInt() != FORMAT) {
                throw new IOException(file + " does not hold results of format " + FORMAT
                        + "; give a file that this version wrote with --json");
            }
            return JSON.treeToValue(tree, Results.class);
        } catch (JsonProcessingException e) {
            throw new IOException(
                    file + " is damaged (" + e.getOriginalMessage() + "); give a file that --json wrote", e);
        }
    }

    public void write(Path file) throws IOException {
        Files.writeString(file, JSON.writeValueAsString(this) + "\n");
    }
}
