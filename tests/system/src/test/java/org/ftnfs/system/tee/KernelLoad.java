package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LinuxGuest;
import org.ftnfs.system.harness.Product;

/** Programs that work side by side on the Linux kernel's client, in rounds, until they are told to stop. */
record KernelLoad(Lab lab, Daemon guest) {
    private static final Path SCRIPT = Product.CHECKOUT.resolve("tests/system/src/test/resources/tee-load.sh");
    private static final String ROUND_ENDED = "round ended";

    /** Boots the guest and runs the preparation in it. Then it waits for {@link #begin}. */
    static KernelLoad boot(Lab lab, LinuxGuest linux, String preparation) {
        Daemon guest = lab.daemon(
                "guest", linux.command(preparation + "\nexec bash \"$@\"", SCRIPT, lab.path(""), Product.CHECKOUT));
        guest.start();
        guest.awaitLog("ready to mount");
        return new KernelLoad(lab, guest);
    }

    /** Mounts without locks, and returns when the first round has left files behind and the second is under way. */
    void begin(NfsUrl relay) {
        begin(relay, "vers=3,tcp,nolock,port=" + relay.nfsPort() + ",mountport=" + relay.mountPort());
    }

    void begin(NfsUrl relay, String mountOptions) {
        lab.file("mount", relay.host() + ":" + relay.path() + " " + mountOptions + "\n");
        guest.awaitLog(ROUND_ENDED + ": 1");
    }

    /** Lets one more whole round run, and asserts that no program saw an error. */
    void finish() {
        long ended =
                guest.log().lines().filter(line -> line.startsWith(ROUND_ENDED)).count();
        lab.file("last-round", (ended + 2) + "\n");
        guest.awaitLog("load ended");
        assertThat(guest.isAlive()).as("the guest, which may be the reference").isTrue();
    }
}
