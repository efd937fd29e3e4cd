package org.ftnfs.server.names;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.xdr.Bytes;

/** Translates between ids and the {@code name@domain} by which NFSv4 may call users and groups (RFC 8881, 5.9). */
@API(status = API.Status.INTERNAL)
public final class OwnerNames {
    private static final int MAX_NAME_BYTES = 512;

    public enum Kind {
        USER,
        GROUP
    }

    private record Id(Kind kind, int number) {}

    private record Name(Kind kind, String text) {}

    private final NameService service;
    private final LookupCache<Id, Bytes> names;
    private final LookupCache<Name, Integer> ids;

    OwnerNames(NameService service, LookupCache.Threads threads) {
        this.service = service;
        names = new LookupCache<>("owners", this::findName, threads);
        ids = new LookupCache<>("owners", this::findId, threads);
    }

    /** The result is empty if the id has no name, or the name service does not tell it in time. */
    public Optional<Bytes> nameOf(Kind kind, int id) throws CacheMiss {
        try {
            return names.get(new Id(kind, id));
        } catch (CacheMiss wait) {
            // A listing must not wait anew for each of its owners while the service hangs.
            if (names.hasOverdueLookup()) {
                return Optional.empty();
            }
            throw wait;
        } catch (FsException unavailable) {
            return Optional.empty();
        }
    }

    /** The result is empty for a name that is malformed or unknown. */
    public Optional<Integer> idOf(Kind kind, Bytes name) throws CacheMiss, FsException {
        if (name.length() > MAX_NAME_BYTES) {
            return Optional.empty();
        }
        String text = new String(name.unwrap(), StandardCharsets.UTF_8);
        boolean isWellFormed = text.indexOf('@') > 0 && Accounts.isPlainText(text);
        return isWellFormed ? ids.get(new Name(kind, text)) : Optional.empty();
    }

    void tick() {
        names.tick();
        ids.tick();
    }

    void forget() {
        names.clear();
        ids.clear();
    }

    /** SSSD gives the accounts of other domains names that already hold their domain. */
    private Optional<Bytes> findName(Id id) throws IOException {
        Optional<String> name = id.kind() == Kind.USER
                ? service.user(id.number()).map(NameService.Account::name)
                : service.groupName(id.number());
        return name.map(local -> Bytes.of(local.contains("@") ? local : local + "@" + service.domain()));
    }

    private Optional<Integer> findId(Name name) throws IOException {
        int at = name.text().lastIndexOf('@');
        Optional<Integer> local = name.text().substring(at + 1).equalsIgnoreCase(service.domain())
                ? findId(name.kind(), name.text().substring(0, at))
                : Optional.empty();
        return local.isPresent() ? local : findId(name.kind(), name.text());
    }

    private Optional<Integer> findId(Kind kind, String name) throws IOException {
        return kind == Kind.USER ? service.user(name).map(NameService.Account::uid) : service.groupId(name);
    }
}
