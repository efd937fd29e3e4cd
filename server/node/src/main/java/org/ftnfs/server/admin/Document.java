package org.ftnfs.server.admin;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Something that anyone may read from the admin port.
 *
 * @param body called on the admin thread; empty if the node cannot tell just now
 * @param action what a POST does with its query's parameters. The result, or the message of the failure, is one line
 */
public record Document(
        String contentType,
        Supplier<Optional<String>> body,
        @Nullable Function<Map<String, List<String>>, CompletableFuture<String>> action) {
    public Document(String contentType, Supplier<Optional<String>> body) {
        this(contentType, body, null);
    }
}
