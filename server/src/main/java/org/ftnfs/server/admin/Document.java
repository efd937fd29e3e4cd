package org.ftnfs.server.admin;

import java.util.Optional;
import java.util.function.Supplier;

/**
 * Something that anyone may read from the admin port.
 *
 * @param body called on the admin thread; empty if the node cannot tell just now
 */
public record Document(String contentType, Supplier<Optional<String>> body) {}
