package org.ftnfs.server.security;

import com.sun.jna.FunctionMapper;
import com.sun.jna.Library;
import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.NativeLong;
import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.ftnfs.server.names.NameService;
import org.jspecify.annotations.Nullable;

/** Asks the C library, and so every source in nsswitch.conf: the files, LDAP, SSSD and NIS. */
final class SystemNameService implements NameService {
    private static final String ENCODING = "UTF-8";
    private static final int ENOENT = 2;
    private static final int ESRCH = 3;
    private static final int ERANGE = 34;
    private static final int MAX_GROUPS = 65_536;
    private static final int FIRST_BUFFER_BYTES = 16 << 10;

    /** A group's entry lists all its members. */
    private static final int MAX_BUFFER_BYTES = 16 << 20;

    /** This holds a {@code struct passwd} or a {@code struct group}. Each begins with two pointers and then its ids. */
    private static final int ENTRY_BYTES = 128;

    /** The C library walks netgroups with one cursor for the whole process. */
    private static final Object NETGROUP_CURSOR = new Object();

    /** A final R stands for the {@code _r} of a function that any thread may call. */
    private interface C extends Library {
        FunctionMapper NAMES = (library, method) -> method.getName().replaceFirst("R$", "_r");
        C LIB = Native.load(
                "c", C.class, Map.of(Library.OPTION_STRING_ENCODING, ENCODING, Library.OPTION_FUNCTION_MAPPER, NAMES));

        int getpwuidR(int uid, Pointer entry, Pointer buffer, NativeLong bytes, PointerByReference found);

        int getpwnamR(String name, Pointer entry, Pointer buffer, NativeLong bytes, PointerByReference found);

        int getgrgidR(int gid, Pointer entry, Pointer buffer, NativeLong bytes, PointerByReference found);

        int getgrnamR(String name, Pointer entry, Pointer buffer, NativeLong bytes, PointerByReference found);

        int getgrouplist(String user, int gid, int[] groups, int[] count);

        int innetgr(String netgroup, String host, @Nullable String user, @Nullable String domain);

        int setnetgrent(String netgroup);

        void endnetgrent();

        String strerror(int errno);
    }

    private interface Query<K> {
        int run(K key, Pointer entry, Pointer buffer, NativeLong bytes, PointerByReference found);
    }

    private volatile @Nullable String domain;

    /** A null domain is looked for when it is first needed. */
    SystemNameService(@Nullable String domain) {
        this.domain = domain;
    }

    @Override
    public Optional<Account> user(int uid) throws IOException {
        return find(uid, C.LIB::getpwuidR, SystemNameService::accountIn);
    }

    @Override
    public Optional<Account> user(String name) throws IOException {
        return find(name, C.LIB::getpwnamR, SystemNameService::accountIn);
    }

    @Override
    public List<Integer> groupsOf(Account user) throws IOException {
        int[] groups = new int[MAX_GROUPS];
        int[] count = {groups.length};
        if (C.LIB.getgrouplist(user.name(), user.gid(), groups, count) < 0) {
            throw new IOException(user.name() + " has over " + MAX_GROUPS + " groups");
        }
        return Arrays.stream(groups, 0, count[0]).boxed().toList();
    }

    @Override
    public Optional<String> groupName(int gid) throws IOException {
        return find(gid, C.LIB::getgrgidR, SystemNameService::nameIn);
    }

    @Override
    public Optional<Integer> groupId(String name) throws IOException {
        return find(name, C.LIB::getgrnamR, entry -> idIn(entry, 0));
    }

    @Override
    public Optional<Boolean> netgroupHolds(String netgroup, List<String> hostNames) {
        if (hostNames.stream().anyMatch(host -> C.LIB.innetgr(netgroup, host, null, null) == 1)) {
            return Optional.of(true);
        }
        synchronized (NETGROUP_CURSOR) {
            boolean exists = C.LIB.setnetgrent(netgroup) == 1;
            C.LIB.endnetgrent();
            return exists ? Optional.of(false) : Optional.empty();
        }
    }

    @Override
    public String domain() {
        String known = domain;
        if (known == null) {
            known = Nfs4Domain.ofThisMachine();
            domain = known;
        }
        return known;
    }

    private static <K, V> Optional<V> find(K key, Query<K> query, Function<Pointer, V> reader) throws IOException {
        for (int bytes = FIRST_BUFFER_BYTES; ; bytes *= 4) {
            try (Memory entry = new Memory(ENTRY_BYTES);
                    Memory buffer = new Memory(bytes)) {
                PointerByReference found = new PointerByReference();
                int errno = query.run(key, entry, buffer, new NativeLong(bytes), found);
                if (errno == 0 && found.getValue() != null) {
                    return Optional.of(reader.apply(entry));
                }
                if (errno == 0 || errno == ENOENT || errno == ESRCH) {
                    return Optional.empty();
                }
                if (errno != ERANGE || bytes >= MAX_BUFFER_BYTES) {
                    throw new IOException(C.LIB.strerror(errno));
                }
            }
        }
    }

    private static Account accountIn(Pointer entry) {
        return new Account(nameIn(entry), idIn(entry, 0), idIn(entry, 1));
    }

    private static String nameIn(Pointer entry) {
        return entry.getPointer(0).getString(0, ENCODING);
    }

    private static int idIn(Pointer entry, int index) {
        return entry.getInt(2L * Native.POINTER_SIZE + (long) index * Integer.BYTES);
    }
}
