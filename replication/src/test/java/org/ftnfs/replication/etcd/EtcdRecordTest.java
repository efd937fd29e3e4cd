package org.ftnfs.replication.etcd;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.util.Base64;
import java.util.List;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Contact;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Formats only; the system tests run the arbiter against etcd. */
class EtcdRecordTest {
    private static final Roles ALONE = new Roles(-1, 12, new Member(1, -2), null);
    private static final String VALUE =
            "ftnfs/1 epoch=12 volume=ffffffffffffffff primary=0000000000000001/fffffffffffffffe backup=none";

    private final EtcdRecord record = new EtcdRecord("/ftnfs/home");

    private static String base64(String text) {
        return Base64.getEncoder().encodeToString(text.getBytes(UTF_8));
    }

    private Contact<Known> decodeValue(String value) throws IOException {
        String body = "{\"responses\":[{\"response_range\":{\"kvs\":[{\"value\":\"" + base64(value) + "\"}]}}]}";
        return record.decode(body.getBytes(UTF_8));
    }

    @Test
    void theValueIsPinned() throws IOException {
        assertThat(record.compareAndSet(Proposal.unmarked(3, ALONE))).contains(base64(VALUE));
        assertThat(decodeValue(VALUE)).isEqualTo(new Contact.Reached<>(new Known(ALONE)));
        assertThat(decodeValue(VALUE.replace("ftnfs/1", "ftnfs/2"))).isInstanceOf(Contact.Refused.class);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "{}", "[]", "<html>", "{\"responses\":[{}]}", "{\"responses\":[{\"response_range\":{"})
    void anIncompleteAnswerIsNotABlankRecord(String body) {
        assertThatIOException().isThrownBy(() -> record.decode(body.getBytes(UTF_8)));
    }

    @Test
    void aMarkIsPinnedAndCountsOnlyInItsEpoch() throws IOException {
        var mark = new Mark(ALONE.primary(), 12, -1, 612, 255);
        String text = "ftnfs-mark/1 epoch=12 node=0000000000000001/fffffffffffffffe nonce=ffffffffffffffff"
                + " position=612 time=00000000000000ff";
        String range = "{\"response_range\":{\"kvs\":[{\"value\":\"%s\"}]}}";
        String body = "{\"responses\":[" + range + "," + range + "]}";

        assertThat(record.putMark(mark, ALONE)).contains(base64("/ftnfs/home:primary"), base64(text));
        assertThat(record.decode(body.formatted(base64(text), base64(VALUE)).getBytes(UTF_8)))
                .isEqualTo(new Contact.Reached<>(new Known(ALONE, List.of(mark), false)));
        assertThat(record.decode(body.formatted(base64(text.replace("=12", "=11")), base64(VALUE))
                        .getBytes(UTF_8)))
                .isEqualTo(new Contact.Reached<>(new Known(ALONE)));
    }

    @Test
    void theEpochMustRise() {
        assertThatIllegalArgumentException().isThrownBy(() -> record.compareAndSet(Proposal.unmarked(12, ALONE)));
    }

    @Test
    void aUrlHasMembersAndAPrefix() {
        assertThat(EtcdUrl.parse("etcd://a:1")).isEqualTo(new EtcdUrl(List.of("a:1"), "/ftnfs"));
        assertThat(EtcdUrl.parse("etcd://a:1,[::1]:2/x/y/")).isEqualTo(new EtcdUrl(List.of("a:1", "[::1]:2"), "/x/y"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"etcd://", "etcd://a", "etcd://a:1,", "etcd://a:70000", "etcd://u@a:1", "etcd://a:1/?x"})
    void aMalformedUrlIsRefused(String url) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> EtcdUrl.parse(url))
                .withMessageContaining("HOST:PORT");
    }
}
