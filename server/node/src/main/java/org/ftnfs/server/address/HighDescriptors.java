package org.ftnfs.server.address;

import java.io.IOException;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.DescriptorCopier;

/** Copies descriptors to the first free number from a given one on. */
@API(status = API.Status.INTERNAL)
public final class HighDescriptors implements DescriptorCopier {
    private final int lowestNumber;

    /** Blocks while the kernel enlarges the table of descriptors, so that a takeover does not have to wait for that. */
    public HighDescriptors(int lowestNumber) {
        this.lowestNumber = lowestNumber;
        try (LinuxSocket any = new LinuxSocket(LinuxSocket.AF_NETLINK, LinuxSocket.SOCK_RAW, 0)) {
            any.reserveNumbersUpTo(lowestNumber);
        } catch (IOException ignored) {
            // If the fault lasts, the first copy fails too, and that is reported.
        }
    }

    @Override
    public int copy(int descriptor) throws IOException {
        return LinuxSocket.copy(descriptor, lowestNumber);
    }
}
