package org.ftnfs.server.names;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apiguardian.api.API;

/**
 * The host's databases of users, groups and netgroups. Each method may block, and may run on several threads at once.
 * An empty result means that the service knows no such entry, and an exception that it has failed.
 */
@API(status = API.Status.INTERNAL)
public interface NameService {
    /** This service knows nobody. */
    NameService EMPTY = new NameService() {};

    record Account(String name, int uid, int gid) {}

    default Optional<Account> user(int uid) throws IOException {
        return Optional.empty();
    }

    default Optional<Account> user(String name) throws IOException {
        return Optional.empty();
    }

    default List<Integer> groupsOf(Account user) throws IOException {
        return List.of(user.gid());
    }

    default Optional<String> groupName(int gid) throws IOException {
        return Optional.empty();
    }

    default Optional<Integer> groupId(String name) throws IOException {
        return Optional.empty();
    }

    /** Tells whether the netgroup holds the host under any of its names. The result is empty for an unknown group. */
    default Optional<Boolean> netgroupHolds(String netgroup, List<String> hostNames) throws IOException {
        return Optional.empty();
    }

    /** Gives what follows the {@code @} in the names of NFSv4. */
    default String domain() {
        return "localdomain";
    }
}
