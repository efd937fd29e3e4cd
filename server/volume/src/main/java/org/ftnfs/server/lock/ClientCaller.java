package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.protocol.rpc.Request;
import org.jspecify.annotations.Nullable;

/** The way to the lock managers and status monitors of clients. */
public interface ClientCaller {
    /** This caller reaches nobody. */
    ClientCaller NONE = new ClientCaller() {
        @Override
        public void call(
                InetAddress host, Request request, BooleanSupplier stillWanted, Consumer<@Nullable ByteBuf> onResult) {
            onResult.accept(null);
        }

        @Override
        public String serviceName() {
            return "";
        }
    };

    /**
     * Sends the call at most once, from the service address, if it is still wanted once the port is known. The result
     * is null if none comes. If {@code onResult} throws an {@code XdrException}, it runs again with null.
     */
    void call(InetAddress host, Request request, BooleanSupplier stillWanted, Consumer<@Nullable ByteBuf> onResult);

    /**
     * Like {@link #call}, but from the address by which this client knows the server, if that is not null and the node
     * has it. Under a wildcard there are several.
     */
    default void callFrom(
            @Nullable InetAddress source,
            InetAddress host,
            Request request,
            BooleanSupplier stillWanted,
            Consumer<@Nullable ByteBuf> onResult) {
        call(host, request, stillWanted, onResult);
    }

    /** Gives the name by which clients know the server, unless the address that they called was noted. */
    String serviceName();
}
