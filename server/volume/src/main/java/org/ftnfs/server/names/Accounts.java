package org.ftnfs.server.names;

import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * What the {@link NameService} says of callers, for the volume's thread. Each kind of question has threads of its own,
 * so one that hangs delays no other.
 */
@API(status = API.Status.INTERNAL)
public final class Accounts {
    /**
     * What a node was told about its users.
     *
     * @param managesGroups the name service's groups replace those that a call lists
     * @param realms the Kerberos realms whose users have local names; none if the server has no keytab
     */
    public record Settings(NameService service, boolean managesGroups, Set<String> realms) {
        public static final Settings NONE = new Settings(NameService.EMPTY, false, Set.of());
    }

    private record Membership(String netgroup, InetAddress address, String hostName) {}

    private final Settings settings;
    private final LookupCache<Integer, List<Integer>> groups;
    private final LookupCache<String, User> principals;
    private final LookupCache<Membership, Boolean> netgroups;
    private final OwnerNames owners;

    /** {@code pools} makes an executor that may block, given its name. */
    public Accounts(Settings settings, Function<String, Executor> pools, Executor loop, LongSupplier nanoClock) {
        this.settings = settings;
        Function<String, LookupCache.Threads> threads =
                name -> new LookupCache.Threads(pools.apply(name), loop, nanoClock);
        groups = new LookupCache<>("groups", this::findGroups, threads.apply("groups"));
        principals = new LookupCache<>("users", this::findPrincipal, threads.apply("principals"));
        netgroups = new LookupCache<>("netgroups", this::findMembership, threads.apply("netgroups"));
        owners = new OwnerNames(settings.service(), threads.apply("owners"));
    }

    /** Makes accounts that know nobody, and need no thread but the volume's. */
    public static Accounts none(Executor loop, LongSupplier nanoClock) {
        return new Accounts(Settings.NONE, name -> loop, loop, nanoClock);
    }

    public boolean servesKerberos() {
        return !settings.realms().isEmpty();
    }

    public OwnerNames owners() {
        return owners;
    }

    /** Gives the groups of an AUTH_SYS caller. Root needs none, so it can work while the name service is down. */
    public List<Integer> groupsOf(int uid, List<Integer> claimed) throws CacheMiss, FsException {
        if (!settings.managesGroups()) {
            return claimed;
        }
        return uid == 0 ? List.of() : groups.get(uid).orElse(List.of());
    }

    /** Gives the local user of a Kerberos principal. That of a machine or a service has none. */
    public Optional<User> userOf(String principal) throws CacheMiss, FsException {
        return isOfPerson(principal) ? principals.get(principal) : Optional.empty();
    }

    public static boolean isOfPerson(String principal) {
        return principal.indexOf('/') < 0;
    }

    /** The result is empty if the name service does not know the netgroup. {@code hostName} may be empty. */
    public Optional<Boolean> netgroupHolds(String netgroup, InetAddress address, String hostName)
            throws CacheMiss, FsException {
        return netgroups.get(new Membership(netgroup, address, hostName));
    }

    /** Has calls stop waiting for a slow name service. */
    public void tick() {
        groups.tick();
        principals.tick();
        netgroups.tick();
        owners.tick();
    }

    public void forget() {
        groups.clear();
        principals.clear();
        netgroups.clear();
        owners.forget();
    }

    private Optional<List<Integer>> findGroups(int uid) throws IOException {
        Optional<NameService.Account> account = settings.service().user(uid);
        return account.isEmpty()
                ? Optional.empty()
                : Optional.of(new SortedIds(settings.service().groupsOf(account.get())));
    }

    /** A user of another realm has an account only under the full name, as SSSD gives it for a trusted domain. */
    private Optional<User> findPrincipal(String principal) throws IOException {
        int at = principal.indexOf('@');
        // An escaped character could make a principal of one realm read like a name in another.
        if (at <= 0 || at != principal.lastIndexOf('@') || principal.indexOf('\\') >= 0 || !isPlainText(principal)) {
            return Optional.empty();
        }
        NameService service = settings.service();
        Optional<NameService.Account> found = settings.realms().contains(principal.substring(at + 1))
                ? service.user(principal.substring(0, at))
                : Optional.empty();
        found = found.isPresent() ? found : service.user(principal);
        if (found.isEmpty()) {
            return Optional.empty();
        }
        NameService.Account account = found.get();
        return Optional.of(new User(account.uid(), account.gid(), new SortedIds(service.groupsOf(account))));
    }

    /** The C library would end a name at a zero, and bytes that are not UTF-8 would all read alike. */
    static boolean isPlainText(String name) {
        return name.chars().noneMatch(c -> Character.isISOControl(c) || c == '\uFFFD');
    }

    private Optional<Boolean> findMembership(Membership asked) throws IOException {
        List<String> names = new ArrayList<>(List.of(NetUtil.toAddressString(asked.address())));
        String name = asked.hostName();
        if (!name.isEmpty()) {
            names.add(name);
        }
        int dot = name.indexOf('.');
        // Any domain may have a host of that short name, so it counts only if it means this one here.
        if (dot > 0 && resolvesTo(name.substring(0, dot), asked.address())) {
            names.add(name.substring(0, dot));
        }
        return settings.service().netgroupHolds(asked.netgroup(), names);
    }

    private static boolean resolvesTo(String name, InetAddress address) {
        try {
            return List.of(InetAddress.getAllByName(name)).contains(address);
        } catch (UnknownHostException e) {
            return false;
        }
    }
}
