package org.ftnfs.replication.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Contact;
import org.jspecify.annotations.Nullable;

/**
 * Builds the JSON of the etcd transactions on one volume's keys, and decodes their answers. Each transaction ends by
 * reading the marks and the record.
 */
final class EtcdRecord {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String MEMBER = "(\\p{XDigit}{16})/(\\p{XDigit}{16})";
    private static final Pattern VALUE = Pattern.compile(
            "ftnfs/1 epoch=(\\d{1,18}) volume=(\\p{XDigit}{16}) primary=" + MEMBER + " backup=(?:none|" + MEMBER + ")");

    private static final Pattern MARK = Pattern.compile("ftnfs-mark/1 epoch=(\\d{1,18}) node=" + MEMBER
            + " nonce=(\\p{XDigit}{16}) position=(\\d{1,18}) time=(\\p{XDigit}{16})");

    private final String key;

    EtcdRecord(String key) {
        this.key = key;
    }

    String read() {
        ObjectNode transaction = JSON.createObjectNode();
        addRead(transaction.putArray("success"));
        return transaction.toString();
    }

    /**
     * Returns a read with a write that never happens. It adds no revision, but etcd commits it like any write, and
     * refuses it when it is over its quota.
     */
    String trialWrite() {
        ObjectNode transaction = JSON.createObjectNode();
        addCondition(transaction.putArray("compare"), "CREATE", "LESS").put("create_revision", 0);
        addPut(transaction.putArray("success"), key + ":trial", "");
        addRead(transaction.putArray("failure"));
        return transaction.toString();
    }

    /** Stores the mark if the record is still this one, which must list the mark's node. */
    String putMark(Mark mark, Roles record) {
        ObjectNode transaction = JSON.createObjectNode();
        addCondition(transaction.putArray("compare"), "VALUE", "EQUAL").put("value", bytes(format(record)));
        ArrayNode success = transaction.putArray("success");
        addMark(success, mark, record);
        addRead(success);
        addRead(transaction.putArray("failure"));
        return transaction.toString();
    }

    String compareAndSet(Proposal proposal) {
        long expectedEpoch = proposal.expectedEpoch();
        Roles next = proposal.next();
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
        addPut(success, key, format(next));
        proposal.marks().forEach(mark -> addMark(success, mark, next));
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

    /** No volume's name has a colon, so these keys cannot clash with another volume's. */
    private void addMark(ArrayNode operations, Mark mark, Roles record) {
        addPut(
                operations,
                key + (mark.member().equals(record.primary()) ? ":primary" : ":backup"),
                String.format(
                        Locale.ROOT,
                        "ftnfs-mark/1 epoch=%d node=%s nonce=%016x position=%d time=%016x",
                        mark.epoch(),
                        format(mark.member()),
                        mark.nonce(),
                        mark.sequence(),
                        mark.wallNanos()));
    }

    private static void addPut(ArrayNode operations, String name, String value) {
        operations.addObject().putObject("request_put").put("key", bytes(name)).put("value", bytes(value));
    }

    private void addRead(ArrayNode operations) {
        operations
                .addObject()
                .putObject("request_range")
                .put("key", bytes(key + ":"))
                .put("range_end", bytes(key + ";"));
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
                : new Contact.Reached<>(new Known(roles, marksIn(responses.path(responses.size() - 2)), false));
    }

    private static List<Mark> marksIn(JsonNode response) throws IOException {
        List<Mark> marks = new ArrayList<>();
        for (JsonNode pair : response.path("response_range").path("kvs")) {
            byte[] value = pair.path("value").binaryValue();
            Matcher fields = MARK.matcher(value == null ? "" : new String(value, UTF_8));
            if (fields.matches()) {
                marks.add(new Mark(
                        new Member(hex(fields, 2), hex(fields, 3)),
                        Long.parseLong(fields.group(1)),
                        hex(fields, 4),
                        Long.parseLong(fields.group(5)),
                        hex(fields, 6)));
            }
        }
        return marks;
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
