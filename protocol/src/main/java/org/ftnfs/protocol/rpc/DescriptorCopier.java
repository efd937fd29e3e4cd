package org.ftnfs.protocol.rpc;

import java.io.IOException;
import org.apiguardian.api.API;

/** Opens a second descriptor of a socket, with a higher number than any connection has. The caller closes it. */
@API(status = API.Status.INTERNAL)
@FunctionalInterface
public interface DescriptorCopier {
    int copy(int descriptor) throws IOException;
}
