package org.ftnfs.server.address;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AddressHolderTest {
    private static final List<InetSocketAddress> CLIENTS =
            List.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), 700));

    private record Event(String what, int atMs) {}

    private final List<Event> events = new ArrayList<>();
    private final List<InetSocketAddress> tickled = new ArrayList<>();
    private InetAddress deadHost;
    private int nowMs;
    private boolean cableOut;

    private final AddressHolder holder = new AddressHolder(new HostNetwork() {
        @Override
        public void assign() {
            events.add(new Event("assign", nowMs));
        }

        @Override
        public void remove() {
            events.add(new Event("remove", nowMs));
        }

        @Override
        public void announce() throws IOException {
            if (cableOut) {
                throw new IOException("Network is down");
            }
            events.add(new Event("announce", nowMs));
        }

        @Override
        public void tickle(List<InetSocketAddress> clients) throws IOException {
            events.add(new Event("tickle", nowMs));
            if (clients.get(0).getAddress().equals(deadHost)) {
                throw new IOException("No buffer space available");
            }
            tickled.addAll(clients);
        }
    });

    private void holdUntil(int endMs) throws IOException {
        for (; nowMs < endMs; nowMs += 50) {
            holder.hold(MILLISECONDS.toNanos(nowMs));
        }
    }

    private List<Integer> timesOf(String what) {
        return events.stream()
                .filter(event -> event.what.equals(what))
                .map(Event::atMs)
                .toList();
    }

    @Test
    void announcementsThinOutButOnlyTicklesEnd() throws IOException {
        holder.alert(CLIENTS, List.of());
        holdUntil(10_000);

        assertThat(events.subList(0, 3)).extracting(Event::what).containsExactly("assign", "announce", "tickle");
        assertThat(timesOf("tickle")).containsExactly(0, 50, 150, 350, 750, 1550, 3150);
        assertThat(timesOf("announce")).startsWith(0, 50, 150).endsWith(3150, 6150, 9150);
        assertThat(timesOf("assign")).hasSize(25).startsWith(0, 400, 800);
    }

    @Test
    void aClientThatIsBackIsLeftAlone() throws IOException {
        holder.alert(CLIENTS, List.of());
        holdUntil(50);
        holder.spare(Set.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), 701)));
        holdUntil(100);
        holder.spare(Set.copyOf(CLIENTS));
        holdUntil(1_000);
        assertThat(timesOf("tickle")).containsExactly(0, 50);
    }

    @Test
    void anAddressThatMayHaveExpiredIsAnnouncedAfresh() throws IOException {
        holdUntil(4_000);
        nowMs = 5_500;
        holdUntil(5_700);
        assertThat(timesOf("announce")).endsWith(3150, 5500, 5550, 5650);
    }

    @Test
    void ticklesWaitForAnAnnouncementThatWorked() throws IOException {
        holder.alert(CLIENTS, List.of());
        cableOut = true;
        assertThatIOException().isThrownBy(() -> holdUntil(50));
        cableOut = false;
        nowMs = 50;
        holdUntil(100);
        assertThat(timesOf("tickle")).containsExactly(50);
    }

    @Test
    void onlyAHeldAddressIsRemovedAndItsClientsAreForgotten() throws IOException {
        holder.release();
        holder.alert(CLIENTS, List.of());
        holdUntil(50);
        holder.release();
        holdUntil(100);
        assertThat(events)
                .extracting(Event::what)
                .containsExactly("assign", "announce", "tickle", "remove", "assign", "announce");
    }

    @Test
    void aClientThatChangesItsPortIsSoughtTwiceOnAllReservedOnes() throws IOException {
        List<InetSocketAddress> clients =
                List.of(client(1, 700), client(2, 700), client(3, 700), client(3, 701), client(4, 40_000));
        deadHost = client(2, 0).getAddress();
        holder.alert(clients, clients.subList(1, 5));
        holdUntil(10_000);

        assertThat(tickled.stream().filter(each -> !clients.contains(each)))
                .hasSize(2 * 357)
                .contains(client(3, 665), client(3, 1023))
                .allMatch(each -> each.getAddress().equals(client(3, 0).getAddress()));
    }

    @Test
    void theSearchIsBoundedInEachStepAndInAll() throws IOException {
        List<InetSocketAddress> clients =
                IntStream.range(0, 200).mapToObj(host -> client(host, 700)).toList();
        holder.alert(clients, clients);
        holdUntil(50);

        assertThat(tickled.stream().filter(each -> each.getPort() == 701)).hasSize(8);
        holdUntil(10_000);
        assertThat(tickled.stream().filter(each -> each.getPort() == 701)).hasSize(2 * 64);
    }

    private static InetSocketAddress client(int host, int port) {
        return new InetSocketAddress("127.0.0." + host, port);
    }
}
