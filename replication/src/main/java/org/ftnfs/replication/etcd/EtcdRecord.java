package org.ftnfs.replication.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Contact;
import org.jspecify.annotations.Nullable;

/** One volume's key, and the JSON of the etcd transactions on it. Each transaction ends by reading the key. */
final class EtcdRecord {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String MEMBER = "(\\p{XDigit}{16})/(\\p{XDigit}{16})";
    private static final Pattern VALUE = Pattern.compile(
            "ftnfs/1 epoch=(\\d{1,18}) volume=(\\p{XDigit}{16}) primary=" + MEMBER + " backup=(?:none|" + MEMBER + ")");

    private final String key;

    EtcdRecord(String key) {
        this.key = key;
    }

    String read() {
        ObjectNode transaction = JSON.createObjectNode();
        addRead(transaction.putArray("success"));
        return transaction.toString();
    }

    String compareAndSet(long expectedEpoch, Roles next) {
        if (expectedEpoch < Arbiter.BLANK_EPOCH || next.epoch() <= expectedEpoch) {
            throw new IllegalArgumentException("a compare-and-set must raise the epoch");
        }
        ObjectNode transaction = JSON.createObjectNode();
        ArrayNode conditions = transaction.putArray("compare");
        if (expectedEpoch == Arbiter.BLANK_EPOCH) {
            addCondition(conditions, "CREATE", "EQUAL").put("create_revision", 0);
        } else {
            // etcd compares whole values. Those between these two are the ones that start with the epoch and a space.
            addCondition(conditions, "VALUE", "GREATER").put("value", bytes(start(expectedEpoch) + " "));
            addCondition(conditions, "VALUE", "LESS").put("value", bytes(start(expectedEpoch) + "!"));
        }
        ArrayNode success = transaction.putArray("success");
        success.addObject().putObject("request_put").put("key", bytes(key)).put("value", bytes(format(next)));
        addRead(success);
        addRead(transaction.putArray("failure"));
        return transaction.toString();
    }

    private ObjectNode addCondition(ArrayNode conditions, String target, String result) {
        return conditions
                .addObject()
                .put("key", bytes(key))
                .put("target", target)
                .put("result", result);
    }

    private void addRead(ArrayNode operations) {
        operations.addObject().putObject("request_range").put("key", bytes(key));
    }

    /** Anything but a complete answer must not pass for a blank record. */
    Contact<Known> decode(byte[] body) throws IOException {
        JsonNode responses = JSON.readTree(body).path("responses");
        JsonNode range = responses.path(responses.size() - 1).path("response_range");
        if (!range.isObject()) {
            throw new IOException("the answer holds no result");
        }
        if (range.path("kvs").isEmpty()) {
            return new Contact.Reached<>(new Known(null));
        }
        byte[] value = range.path("kvs").path(0).path("value").binaryValue();
        Roles roles = value == null ? null : parse(new String(value, UTF_8));
        return roles == null
                ? new Contact.Refused<>("the etcd key " + key + " holds a foreign or newer record; "
                        + "run the newer release or give --arbiter another prefix")
                : new Contact.Reached<>(new Known(roles));
    }

    private static String start(long epoch) {
        return "ftnfs/1 epoch=" + epoch;
    }

    private static String format(Roles roles) {
        return "%s volume=%016x primary=%s backup=%s"
                .formatted(start(roles.epoch()), roles.volumeId(), format(roles.primary()), format(roles.backup()));
    }

    private static String format(@Nullable Member member) {
        return member == null ? "none" : "%016x/%016x".formatted(member.nodeId(), member.incarnation());
    }

    private static @Nullable Roles parse(String value) {
        Matcher fields = VALUE.matcher(value);
        if (!fields.matches()) {
            return null;
        }
        Member backup = fields.group(5) == null ? null : new Member(hex(fields, 5), hex(fields, 6));
        return new Roles(
                hex(fields, 2), Long.parseLong(fields.group(1)), new Member(hex(fields, 3), hex(fields, 4)), backup);
    }

    private static long hex(Matcher fields, int group) {
        return HexFormat.fromHexDigitsToLong(fields.group(group));
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }
}
