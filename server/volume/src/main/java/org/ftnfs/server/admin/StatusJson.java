package org.ftnfs.server.admin;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.ftnfs.server.volume.Features;

/** The body of {@code GET /status}. It is streamed, because data binding would slow a start by 0.3 s. */
final class StatusJson {
    private static final JsonFactory JSON = new JsonFactory();

    private StatusJson() {}

    static String write(NodeStatus status) {
        StringWriter text = new StringWriter();
        try (JsonGenerator json = JSON.createGenerator(text)) {
            json.writeStartObject();
            json.writeStringField("role", status.role().label());
            json.writeBooleanField("protected", status.isProtected());
            json.writeNumberField("epoch", status.epoch());
            json.writeStringField("volume", status.volume());
            json.writeNumberField("sequence", status.sequence());
            json.writeStringField("detail", status.detail());
            json.writeNumberField("unflushed_bytes", status.unflushedBytes());
            json.writeNumberField("used_bytes", status.usedBytes());
            json.writeNumberField("free_bytes", status.freeBytes());
            json.writeNumberField("clients", status.clients());
            json.writeBooleanField("replicated", status.isReplicated());
            json.writeStringField("version", Features.VERSION);
            if (status.refusal() != null) {
                json.writeStringField("refusal", status.refusal());
            }
            json.writeEndObject();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return text.toString();
    }

    /** Skips fields that it does not know, so that it can read a newer node. */
    static NodeStatus read(String text) throws IOException {
        Map<String, String> fields = fieldsOf(text);
        try {
            return new NodeStatus(
                    NodeStatus.Role.valueOf(field(fields, "role").toUpperCase(Locale.ROOT)),
                    Boolean.parseBoolean(field(fields, "protected")),
                    Long.parseLong(field(fields, "epoch")),
                    field(fields, "volume"),
                    Long.parseLong(field(fields, "sequence")),
                    field(fields, "detail"),
                    Long.parseLong(field(fields, "unflushed_bytes")),
                    Long.parseLong(field(fields, "used_bytes")),
                    Long.parseLong(field(fields, "free_bytes")),
                    Integer.parseInt(field(fields, "clients")),
                    // In the first release, "protected" says just this.
                    Boolean.parseBoolean(fields.getOrDefault("replicated", field(fields, "protected"))),
                    fields.get("refusal"));
        } catch (IllegalArgumentException e) {
            throw new IOException("a status field has a bad value", e);
        }
    }

    private static Map<String, String> fieldsOf(String text) throws IOException {
        Map<String, String> fields = new HashMap<>();
        try (JsonParser json = JSON.createParser(text)) {
            if (json.nextToken() != JsonToken.START_OBJECT) {
                throw new IOException("the status is not a JSON object");
            }
            while (json.nextToken() == JsonToken.FIELD_NAME) {
                String name = json.currentName();
                if (json.nextToken().isScalarValue()) {
                    fields.put(name, json.getText());
                }
                json.skipChildren();
            }
        }
        return fields;
    }

    private static String field(Map<String, String> fields, String name) throws IOException {
        String value = fields.get(name);
        if (value == null) {
            throw new IOException("the status lacks '" + name + "'");
        }
        return value;
    }
}
