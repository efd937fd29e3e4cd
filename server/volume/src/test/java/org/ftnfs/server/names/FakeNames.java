package org.ftnfs.server.names;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** Knows ann (1001), bob (1002), a user of another domain (1003), root, and the groups 2000 to 2029 of ann. */
public final class FakeNames implements NameService {
    private static final List<Account> USERS = List.of(
            new Account("root", 0, 0),
            new Account("ann", 1001, 101),
            new Account("bob", 1002, 102),
            new Account("cy@OTHER", 1003, 103));

    public final Map<String, List<String>> netgroups = new HashMap<>();
    public boolean isDown;

    @Override
    public Optional<Account> user(int uid) throws IOException {
        return users().stream().filter(each -> each.uid() == uid).findAny();
    }

    @Override
    public Optional<Account> user(String name) throws IOException {
        String asInC = name.split("\0", -1)[0];
        return users().stream().filter(each -> each.name().equals(asInC)).findAny();
    }

    @Override
    public List<Integer> groupsOf(Account user) {
        return user.uid() == 1001 ? IntStream.range(2000, 2030).boxed().toList() : List.of(user.gid());
    }

    @Override
    public Optional<String> groupName(int gid) {
        return Optional.of("staff").filter(name -> gid == 2029);
    }

    @Override
    public Optional<Integer> groupId(String name) {
        return Optional.of(2029).filter(gid -> name.equals("staff"));
    }

    @Override
    public Optional<Boolean> netgroupHolds(String netgroup, List<String> hostNames) throws IOException {
        users();
        return Optional.ofNullable(netgroups.get(netgroup))
                .map(hosts -> hosts.stream().anyMatch(hostNames::contains));
    }

    @Override
    public String domain() {
        return "lab.test";
    }

    private List<Account> users() throws IOException {
        if (isDown) {
            throw new IOException("the directory server is down");
        }
        return USERS;
    }
}
