package org.ftnfs.server.access;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.jspecify.annotations.Nullable;

/**
 * What following a path needs of a volume, whether that is running or stopped.
 *
 * @param <E> what a read may throw
 */
@API(status = API.Status.INTERNAL)
public interface Tree<E extends Exception> {
    Descriptor root() throws E;

    @Nullable
    Descriptor find(Descriptor directory, byte[] name) throws E;

    byte[] linkTarget(Descriptor link) throws E;
}
