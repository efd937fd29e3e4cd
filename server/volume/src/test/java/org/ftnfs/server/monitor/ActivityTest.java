package org.ftnfs.server.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.util.Map;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.server.monitor.Activity.By;
import org.junit.jupiter.api.Test;

class ActivityTest {
    private static final long SECOND = 1_000_000_000;
    private static final long START = -7 * SECOND / 2;
    private static final InetAddress CLIENT = InetAddress.getLoopbackAddress();

    private final Activity activity = new Activity(START);

    @Test
    void callsCountForAFewSecondsAndThenNoMore() {
        activity.add(START + SECOND / 2, CLIENT, Credentials.ROOT, null, 10, 0, 300);
        activity.add(START + 2 * SECOND, CLIENT, Credentials.ROOT, null, 0, 20, 100);

        assertThat(activity.spanNanos(START + 3 * SECOND)).isEqualTo(3 * SECOND);
        assertThat(activity.by(By.CLIENT, START + 4 * SECOND).values()).containsExactly(new Load(2, 10, 20, 400, 300));
        assertThat(activity.spanNanos(START + 11 * SECOND / 2)).isEqualTo(9 * SECOND / 2);
        assertThat(activity.total(START + 11 * SECOND / 2)).isEqualTo(new Load(1, 0, 20, 100, 100));

        activity.add(START + 7 * SECOND, CLIENT, Credentials.ROOT, null, 0, 0, 1);
        assertThat(activity.total(START + 7 * SECOND)).isEqualTo(new Load(1, 0, 0, 1, 1));
    }

    @Test
    void heavyUsersStandOutAmongMoreThanTheTableHolds() {
        Credentials alice = Credentials.kerberos(SecurityFlavor.KRB5, "alice@REALM");
        for (int uid = 1; uid <= 100_000; uid++) {
            activity.add(START, CLIENT, Credentials.sys(uid, 0), null, 0, 0, 1);
            if (uid > 50_000 && uid % 100 == 0) {
                activity.add(START, CLIENT, alice, null, 0, 0, 1);
            }
            if (uid % 10_000 == 0) {
                activity.add(START, CLIENT, Credentials.ROOT, null, 1 << 20, 0, 1);
            }
        }

        Map<Activity.Key, Load> users = activity.by(By.USER, START);
        assertThat(users).hasSizeLessThanOrEqualTo(512);
        assertThat(users.remove(new Activity.Key(0, null)).readBytes()).isEqualTo(10 << 20);
        assertThat(users.remove(new Activity.Key("alice@REALM".hashCode(), "alice@REALM"))
                        .calls())
                .isEqualTo(500);
        assertThat(users.values()).allMatch(load -> load.calls() == 1);
        assertThat(activity.total(START).calls()).isEqualTo(100_510);
    }

    @Test
    void addressesWithOneHashStayApart() throws IOException {
        InetAddress first = InetAddress.getByName("2001:db8::1:0:2");
        InetAddress second = InetAddress.getByName("2001:db8::2:0:1");
        assertThat(first).hasSameHashCodeAs(second);

        activity.add(START, first, Credentials.ROOT, null, 0, 0, 1);
        activity.add(START, second, Credentials.ROOT, null, 0, 0, 1);

        assertThat(activity.by(By.CLIENT, START)).hasSize(2);
    }

    @Test
    void countingAllocatesNothing() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        int calls = 20_000;
        activity.add(START, CLIENT, Credentials.ROOT, null, 0, 0, 1);
        long before = threads.getCurrentThreadAllocatedBytes();
        for (int i = 0; i < calls; i++) {
            activity.add(START + i * SECOND / 1_000, CLIENT, Credentials.ROOT, null, i, i, i);
        }
        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(calls);
    }

    @Test
    void theOverviewOfTheFirstReleaseHasNoVersions() throws IOException {
        String json = """
                {"service": "s", "members": [], "role_changes": [],
                 "clients": [{"host": "h", "connections": 1, "calls": 2}],
                 "totals": {"calls": 0, "call_nanos": 0, "received_bytes": 0, "read_bytes": 0}}""";

        assertThat(Overview.parse(json).clients()).containsExactly(new Overview.Client("h", 1, 2));
    }
}
