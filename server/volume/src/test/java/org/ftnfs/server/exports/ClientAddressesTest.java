package org.ftnfs.server.exports;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ClientAddressesTest {
    private static final InetAddress FIRST = NetUtil.createInetAddressFromIpAddressString("10.0.0.1");
    private static final InetAddress SECOND = NetUtil.createInetAddressFromIpAddressString("10.0.0.2");

    private final Map<String, List<InetAddress>> names = new HashMap<>();
    private final List<Exports> changes = new ArrayList<>();
    private final ClientAddresses addresses = new ClientAddresses(Exports.NONE, changes::add, this::lookUp, this::now);
    private Runnable duringLookup = () -> {};
    private long nanos;

    @Test
    void aNameComesMovesAndOnlyAfterAnHourGoes() throws ExportsException {
        load("/ laptop");
        assertThat(admitted()).isEmpty();

        names.put("laptop", List.of(FIRST));
        refreshAfter(ClientAddresses.RETRY_INTERVAL);
        assertThat(admitted()).containsExactly(FIRST);

        names.put("laptop", List.of(SECOND));
        refreshAfter(Duration.ofMinutes(1));
        assertThat(admitted()).containsExactly(SECOND);

        names.put("laptop", List.of());
        refreshAfter(Duration.ofMinutes(59));
        assertThat(admitted()).containsExactly(SECOND);
        refreshAfter(Duration.ofMinutes(1));
        assertThat(admitted()).isEmpty();
        refreshAfter(Duration.ofMinutes(1));
        assertThat(changes).as("no change is told twice").hasSize(4);
    }

    @Test
    void aReloadDropsALostNameButOutlastsASilentNameServer() throws ExportsException {
        names.putAll(Map.of("lost", List.of(FIRST), "silent", List.of(SECOND)));
        load("/ lost silent");

        names.clear();
        names.put("lost", List.of());
        load("/ lost silent");

        assertThat(admitted()).containsExactly(SECOND);
    }

    @Test
    void aSlowLookupDoesNotUndoAReload() throws ExportsException {
        load("/ laptop");
        Exports rules = Exports.NONE.plus("/ laptop");
        names.put("laptop", List.of(FIRST));
        duringLookup = () -> {
            duringLookup = () -> {};
            names.put("laptop", List.of(SECOND));
            addresses.load(rules);
        };

        refreshAfter(ClientAddresses.RETRY_INTERVAL);

        assertThat(admitted()).containsExactly(SECOND);
    }

    private long now() {
        return nanos;
    }

    private Map<String, List<InetAddress>> lookUp(Set<String> wanted, Duration patience) {
        Map<String, List<InetAddress>> answers = new HashMap<>(names);
        answers.keySet().retainAll(wanted);
        duringLookup.run();
        return answers;
    }

    private void load(String text) throws ExportsException {
        addresses.load(Exports.NONE.plus(text));
    }

    private void refreshAfter(Duration pause) {
        nanos += pause.toNanos();
        addresses.refresh();
    }

    private List<InetAddress> admitted() {
        Export root = changes.get(changes.size() - 1).list().get(0);
        return Stream.of(FIRST, SECOND)
                .filter(address -> root.grantFor(address, "") != null)
                .toList();
    }
}
