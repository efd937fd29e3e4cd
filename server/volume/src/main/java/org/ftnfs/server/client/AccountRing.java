package org.ftnfs.server.client;

import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The accounts that have replies, in the order in which an eviction considers them. They are linked in a ring, because
 * one eviction may pass dozens of them.
 */
final class AccountRing {
    private @Nullable ReplyAccount front;
    private int size;

    int size() {
        return size;
    }

    /** The ring must not be empty. */
    ReplyAccount front() {
        return Objects.requireNonNull(front);
    }

    /** Makes the front account the last. */
    void rotate() {
        front = front().next;
    }

    Stream<ReplyAccount> stream() {
        return Stream.iterate(front, account -> account.next).limit(size);
    }

    /** Adds an account, which must not be in the ring, as the last. */
    void add(ReplyAccount account) {
        account.next = front == null ? account : front;
        account.previous = front == null ? account : front.previous;
        account.next.previous = account;
        account.previous.next = account;
        front = account.next;
        size++;
    }

    void remove(ReplyAccount account) {
        account.previous.next = account.next;
        account.next.previous = account.previous;
        size--;
        if (front == account) {
            front = size == 0 ? null : account.next;
        }
        account.next = account;
        account.previous = account;
    }

    /** Empties each account too. */
    void clear() {
        while (front != null) {
            front.clear();
            remove(front);
        }
    }
}
