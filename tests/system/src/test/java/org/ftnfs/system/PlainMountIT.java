package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Machines;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * The pair serves only NFSv3. One of its machines runs rpcbind and the other does not, so a takeover shows a Linux
 * client both.
 */
@Privileged
class PlainMountIT {
    private static final String SERVICE = "10.0.0.100";
    private static final String CLIENT = """
            mount "$1:/" /mnt
            cd /mnt
            exec 3>>journal
            for ((i = 1; ; i++)); do
              echo $i >new && mv new "file-$i" && rm -f "file-$((i - 1))" && echo $i >&3 || exit 1
              ((i != 20)) || echo working
              [[ ! -e $2 ]] || break
            done
            exec 3>&-
            cd / && umount /mnt && mount "$1:/" /mnt && cd /mnt
            seq $i | cmp - journal
            [[ $(echo *) == "file-$i journal" ]]
            showmount -e "$1"
            grep /mnt /proc/mounts

            modprobe ipv6
            ip address add fd00::50/64 dev eth0 nodad
            mount '[fd00::200]:/' /media
            cp journal /media
            umount /media && mount '[fd00::200]:/' /media
            cmp journal /media/journal
            grep /media /proc/mounts
            umount /media && mount -o vers=3 '[fd00::200]:/' /media
            cmp journal /media/journal
            """;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aMountWithoutOptionsWorksThroughATakeoverAndAfterItAndOverIpv6() throws IOException {
        Pair pair = startPair(Machines.build(lab));
        lab.single()
                .set("--listen", "[fd00::200]:2049")
                .set("--exports", lab.file("exports6", "/ fd00::/64(rw)\n"))
                .startServing();
        pair.a().awaitLog("Registered with rpcbind");
        assertThat(pair.b().log()).doesNotContain("rpcbind");
        Daemon client = lab.daemon(
                "guest", LinuxGuest.command(lab, Machines.BRIDGE, "10.0.0.50", CLIENT, SERVICE, lab.path("stop")));
        client.start();
        client.awaitLog("working");

        Node survivor = pair.killPrimary();
        long sequence = survivor.awaitPrimary().sequence();
        survivor.await("work of the guest", status -> status.sequence() > sequence + 100);
        lab.file("stop", "");
        assertThat(client.awaitExit()).isZero();
        assertThat(client.log()).contains("/ 10.0.0.0/24", "proto=tcp6", "vers=3", "vers=4.2");
    }

    private Pair startPair(Machines machines) throws IOException {
        lab.daemon("rpcbind", machines.on(1, List.of("sh", "-ec", "mkdir /run/rpcbind; exec rpcbind -f")))
                .start();
        Wait.forThe("rpcbind")
                .until(() -> Command.run("rpcinfo", "-p", "10.0.0.1").status() == 0);
        return machines.pair(SERVICE + ":2049")
                .set("--nfs-versions", "3")
                .set("--exports", lab.file("exports", "/ 10.0.0.0/24(rw)\n"))
                .start();
    }
}
