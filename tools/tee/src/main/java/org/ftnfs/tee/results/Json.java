package org.ftnfs.tee.results;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import org.ftnfs.tee.StateDirectory;

/** Reads and writes the Tee's files, each of which states its format's version. */
public final class Json {
    public static final int VERSION = 1;
    public static final ObjectMapper MAPPER =
            new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    private Json() {}

    /** The result is empty if the file does not exist. */
    public static <T> Optional<T> read(Path file, Class<T> type) throws IOException {
        try {
            return Optional.of(convert(file, MAPPER.readTree(Files.readAllBytes(file)), type));
        } catch (NoSuchFileException e) {
            return Optional.empty();
        } catch (JacksonException e) {
            throw new IOException(file + " is damaged; delete " + file.getParent() + " to start afresh", e);
        }
    }

    public static void write(Path file, Object value) throws IOException {
        StateDirectory.replace(file, MAPPER.writeValueAsBytes(value));
    }

    static <T> T convert(Path file, JsonNode tree, Class<T> type) throws IOException {
        if (tree.path("version").asInt() != VERSION) {
            throw new IOException(
                    file + " is not of format " + VERSION + "; use the release that wrote it, or another --state");
        }
        return MAPPER.treeToValue(tree, type);
    }
}
