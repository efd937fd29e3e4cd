package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.Durability;
import org.ftnfs.server.config.ServerOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServeFlagsTest {
    private static final String EVERY_KEY = """
            data = "data"
            listen = "127.0.0.1:2049"
            exports = "exports"
            admin = "127.0.0.1:7201"
            volume = "home"
            cache-size = "2 GiB"
            flush-interval = "1s"
            link = "127.0.0.1:7211"
            peer = ["127.0.0.1:7212", "127.0.0.2:7212"]
            arbiter = "127.0.0.1:7200"
            secret-file = "/etc/secret"
            failure-timeout = "750ms"
            durability = "disk"
            interface = "eth0"
            takeover-command = "move it"
            """;

    @TempDir
    Path directory;

    private static ServerOptions parse(String... arguments) {
        ServeFlags flags = new ServeFlags();
        Invocation.parse(Invocation.commandLineOf(flags), List.of(arguments));
        return flags.options();
    }

    private String config(String text) throws IOException {
        Files.writeString(directory.resolve("exports"), "/home *(rw)");
        return Files.writeString(directory.resolve("node.toml"), text).toString();
    }

    @Test
    void twoFlagsMakeASingleServer() {
        ServerOptions options = parse("--data", "d", "--listen", "127.0.0.1:2049");
        assertThat(options.pair()).isNull();
        assertThat(options.admin()).isNull();
        assertThat(options.volume()).isEqualTo("default");
        assertThat(options.cacheBytes()).isEqualTo(512L << 20);
    }

    @Test
    void scrubsAreWeeklyUnlessTheFileSaysOtherwise() throws IOException {
        assertThat(parse("--config", config(EVERY_KEY)).scrubInterval()).hasDays(7);
        assertThat(parse("--config", config(EVERY_KEY + "scrub-interval = '30 days'"))
                        .scrubInterval())
                .hasDays(30);
        assertThat(parse("--config", config(EVERY_KEY + "scrub-interval = 'off'"))
                        .scrubInterval())
                .isZero();
        for (String bad : List.of("7", "0s", "weekly", "400d", "-1d")) {
            assertThatThrownBy(() -> parse("--config", config(EVERY_KEY), "--scrub-interval=" + bad))
                    .hasMessage("--scrub-interval must be a time between 1s and 366d, or off");
        }
    }

    @Test
    void theVersionsAreAListInEitherSpelling() throws IOException {
        for (String value : List.of("\"4.1, 3\"", "[3, 4.1]", "[\"3\", \"4.1\"]")) {
            assertThat(parse("--config", config(EVERY_KEY + "nfs-versions = " + value))
                            .nfsVersions())
                    .containsExactlyInAnyOrder(NfsVersion.V3, NfsVersion.V4_1);
        }
        assertThatThrownBy(() -> parse("--config", config(EVERY_KEY), "--nfs-versions", "3,4.0"))
                .hasMessageContaining("'4.0' is not one of 3, 4.1 and 4.2");
        assertThatThrownBy(() -> parse("--config", config(EVERY_KEY), "--nfs-versions", ","))
                .hasMessageContaining("one of 3, 4.1 and 4.2");
    }

    @Test
    void everyFlagIsAKeyAndPathsAreRelativeToTheFile() throws IOException {
        ServerOptions options = parse("--config", config(EVERY_KEY));
        assertThat(options.data()).isEqualTo(directory.resolve("data"));
        assertThat(options.listen()).isEqualTo(Converters.address("127.0.0.1:2049"));
        assertThat(options.exports().list().get(0).path()).isEqualTo("/home");
        assertThat(options.admin().getPort()).isEqualTo(7201);
        assertThat(options.volume()).isEqualTo("home");
        assertThat(options.cacheBytes()).isEqualTo(2L << 30);
        assertThat(options.flushInterval()).isEqualTo(Duration.ofSeconds(1));
        assertThat(options.pair().link().getPort()).isEqualTo(7211);
        assertThat(options.pair().peers()).hasSize(2);
        assertThat(options.pair().arbiter()).isEqualTo(new ArbiterChoice.Witness(Converters.address("127.0.0.1:7200")));
        assertThat(options.pair().device()).isEqualTo("eth0");
        assertThat(options.pair().takeoverCommand()).isEqualTo("move it");
        assertThat(options.pair().secretFile()).isEqualTo(Path.of("/etc/secret"));
        assertThat(options.pair().failureTimeout()).isEqualTo(Duration.ofMillis(750));
        assertThat(options.pair().durability()).isEqualTo(Durability.DISK);
    }

    @Test
    void aFlagReplacesItsKey() throws IOException {
        ServerOptions options = parse("--peer=127.0.0.3:1", "--config", config(EVERY_KEY), "--cache-size=64M");
        assertThat(options.pair().peers()).containsExactly(Converters.address("127.0.0.3:1"));
        assertThat(options.cacheBytes()).isEqualTo(64L << 20);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0x10                      | 16
            1_000                     | 1000
            64.0                      | 64
            1.50                      | 1.5
            true                      | true
            2026-01-31                | 2026-01-31
            10:00:00                  | 10:00:00
            2026-01-31T10:00:00+01:00 | 2026-01-31T10:00:00+01:00
            2026-01-31T10:20:30Z      | 2026-01-31T10:20:30Z
            """)
    void aValueWithoutQuotesIsTakenAsText(String value, String text) throws IOException {
        ServerOptions options = parse("--config", config("listen = '127.0.0.1:2049'\ndata = " + value));
        assertThat(options.data()).isEqualTo(directory.resolve(text));
    }

    @Test
    void aMistakeThatTheParserThrowsGetsItsLineToo() throws IOException {
        String file = config("peer = [\\\"\n[\"\\ ]");
        assertThatThrownBy(() -> parse("--config", file))
                .isInstanceOf(UsageException.class)
                .hasMessageMatching(".*node.toml:[12]: not valid TOML.*");
    }

    @Test
    void endlessBracketsAreAMistakeAndNoCrash() throws IOException {
        String file = config("peer = " + "[".repeat(20_000));
        assertThatThrownBy(() -> parse("--config", file))
                .isInstanceOf(UsageException.class)
                .hasMessageStartingWith(file + ": not valid TOML");
    }

    @Test
    void readsAFileSavedOnWindows() throws IOException {
        Path file = Path.of(config(""));
        Files.writeString(file, "\uFEFF" + EVERY_KEY.strip().replace("\n", "\r\n"), StandardCharsets.UTF_16LE);
        assertThat(parse("--config", file.toString()).volume()).isEqualTo("home");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            cache_size = "1G"    | unknown key 'cache_size'; did you mean 'cache-size'?
            peers = []           | unknown key 'peers'; did you mean 'peer'?
            colour = "red"       | unknown key 'colour'; the keys are data, listen
            [server]             | unknown table 'server'
            cache-size = "lots"  | cache-size: 'lots' is not a size
            flush-interval = 5   | flush-interval: '5' is not a time
            durability = "tape"  | durability: expected one of
            peer = ["10.0.0.1"]  | peer: '10.0.0.1' is not HOST:PORT
            volume = ["a", "b"]  | 'volume' takes one value
            exports = ""         | 'exports' needs a value
            volume = {a = 1}     | 'volume' needs a value
            peer = [["a:1"]]     | 'peer' needs a value
            volume.name = "a"    | 'volume' needs a value
            data = "again"       | not valid TOML (data previously defined
            cache-size = 2G      | not valid TOML
            """)
    void aMistakeInTheFileGetsItsLine(String line, String message) throws IOException {
        String file = config("data = 'd'\nlisten = '127.0.0.1:2049'\n# a comment\n" + line + "\n");
        assertThatThrownBy(() -> parse("--config", file))
                .isInstanceOf(UsageException.class)
                .hasMessageStartingWith(file + ":4: " + message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --peer=127.0.0.1:1  | also needs --link --arbiter --secret-file
            --secret-file=s     | also needs --link --peer --arbiter
            --interface=eth0    | also needs --link --peer
            --cache-size=1M     | --cache-size must be between
            --volume=a/b        | --volume must be
            --max-connections=0 | --max-connections must be between
            --flush-interval=0s | --flush-interval must be between
            --exports=/no/such  | /no/such does not exist
            """)
    void refusesFlagsThatCannotWork(String flag, String message) {
        assertThatThrownBy(() -> parse("--data=d", "--listen=127.0.0.1:2049", flag))
                .isInstanceOf(UsageException.class)
                .hasMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --arbiter=none                               | give --fence-command, or a second --peer
            --arbiter=none --peer=127.0.0.2:3            | give --fence-command, or a second --peer
            --arbiter=none --fence-command=              | --fence-command takes a shell command
            --arbiter=127.0.0.1:3 --fence-command=true   | only with --arbiter none
            --arbiter=none --etcd-ca=ca                  | needs --arbiter etcd://
            --arbiter=etcd://127.0.0.1                   | is not etcd://HOST:PORT
            --arbiter=etcd://a:1 --etcd-key=k            | need --etcd-ca
            --arbiter=etcd://a:1 --etcd-ca=c --etcd-key=k | go together
            """)
    void refusesAnArbiterThatCannotWork(String flags, String message) {
        String node = "--data=d --listen=127.0.0.1:2049 --link=127.0.0.1:1 --peer=127.0.0.2:2 --secret-file=s ";
        assertThatThrownBy(() -> parse((node + flags).split(" ", -1)))
                .isInstanceOf(UsageException.class)
                .hasMessageContaining(message);
    }
}
