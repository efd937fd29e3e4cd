package org.ftnfs.server.access;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Grant;
import org.ftnfs.server.names.Accounts;
import org.ftnfs.server.names.ClientNames;
import org.jspecify.annotations.Nullable;

/** Decides what an export grants a client, and as which user a call runs. It knows no file. */
@API(status = API.Status.INTERNAL)
public final class ExportPolicy {
    private static final int FIRST_UNRESERVED_PORT = 1024;

    private final Refusals refusals;
    private ClientNames clientNames;
    private Accounts accounts;

    /** The policy knows no account until it is given {@link #setNames some}. */
    public ExportPolicy(ClientNames clientNames, Executor loop, LongSupplier nanoClock) {
        this.clientNames = clientNames;
        refusals = new Refusals(nanoClock);
        accounts = Accounts.none(loop, nanoClock);
    }

    public Accounts accounts() {
        return accounts;
    }

    /** Call it before the first call arrives. */
    public void setNames(ClientNames hosts, Accounts known) {
        clientNames = hosts;
        accounts = known;
    }

    /** Call it every few milliseconds. */
    public void tick() {
        clientNames.tick();
        accounts.tick();
    }

    void forget() {
        refusals.forget();
        clientNames.forget();
        accounts.forget();
    }

    /** Gives null if the export does not name the client. */
    @Nullable
    Grant findGrant(Export export, InetSocketAddress client) throws CacheMiss, FsException {
        InetAddress address = client.getAddress();
        if (!export.needsNameOf(address)) {
            return export.grantFor(address, "");
        }
        String name = clientNames.of(address);
        List<String> doubts = new ArrayList<>(0);
        Grant grant = export.grantFor(address, name, netgroup -> {
            Optional<Boolean> isMember = accounts.netgroupHolds(netgroup, address, name);
            if (isMember.isEmpty()) {
                doubts.add("the name service does not know @" + netgroup);
            } else if (!isMember.get() && name.isEmpty()) {
                // A silent name server leaves a member without a name too.
                doubts.add("it has no host name, so @" + netgroup + " cannot be checked");
                return Optional.empty();
            }
            return isMember;
        });
        if (grant == null && !doubts.isEmpty()) {
            refusals.log(client, doubts.get(0) + " for " + export.path());
        }
        return grant;
    }

    /** Gives what the client may do under any flavor, which is all that MOUNT and the lock manager can go by. */
    Grant grant(Export export, InetSocketAddress client) throws CacheMiss, FsException {
        Grant grant = requireNamed(export, client);
        requirePort(export, grant, client, Credentials.NONE);
        return grant;
    }

    Grant requireNamed(Export export, InetSocketAddress client) throws CacheMiss, FsException {
        Grant grant = findGrant(export, client);
        if (grant == null) {
            throw refuse(client, export.path() + " is not exported to it; add it to --exports");
        }
        return grant;
    }

    void requirePort(Export export, Grant grant, InetSocketAddress client, Credentials credentials) throws FsException {
        if (!allowsPort(grant, client, credentials)) {
            throw refuse(
                    client, "it calls from a port above 1023; to allow that, export " + export.path() + " 'insecure'");
        }
    }

    /** A low port shows that the client's kernel has written the ids. Kerberos needs no such proof. */
    static boolean allowsPort(Grant grant, InetSocketAddress client, Credentials credentials) {
        return !grant.secure() || client.getPort() < FIRST_UNRESERVED_PORT || credentials.isKerberos();
    }

    /** Gives the flavors that a client should try, which are not those of Kerberos if the server cannot serve them. */
    public List<SecurityFlavor> flavorsOf(Grant grant) {
        List<SecurityFlavor> offered = grant.protection().offered();
        List<SecurityFlavor> served = offered.stream()
                .filter(flavor -> !flavor.isKerberos() || accounts.servesKerberos())
                .toList();
        return served.isEmpty() ? offered : served;
    }

    /** Gives the user as whom a call runs, after squashing. */
    User userOf(InetSocketAddress client, Credentials credentials, Grant grant) throws CacheMiss, FsException {
        if (grant.allSquash()) {
            return anonymous(grant);
        }
        if (credentials.flavor() == Credentials.AUTH_SYS) {
            List<Integer> groups = accounts.groupsOf(credentials.uid(), credentials.groups());
            return squashRoot(new User(credentials.uid(), credentials.gid(), groups), grant);
        }
        if (!credentials.isKerberos()) {
            return anonymous(grant);
        }
        Optional<User> user = accounts.userOf(credentials.principal());
        if (user.isEmpty() && Accounts.isOfPerson(credentials.principal())) {
            refusals.log(
                    client, Bytes.of(credentials.principal()) + " has no account here, so it has only nobody's rights");
        }
        return user.isEmpty() ? anonymous(grant) : squashRoot(user.get(), grant);
    }

    static User anonymous(Grant grant) {
        return new User(grant.anonUid(), grant.anonGid(), List.of());
    }

    FsException refuseProtection(Export export, Grant grant, InetSocketAddress client, Credentials credentials) {
        String used = "sec=" + credentials.securityFlavor().label();
        String needed = grant.protection().offered().stream()
                .map(SecurityFlavor::label)
                .collect(Collectors.joining(":", "sec=", ""));
        if (!credentials.transport().isAtLeast(grant.protection().transport())) {
            used = "xprtsec=" + credentials.transport().label();
            needed = "xprtsec=" + grant.protection().transport().label();
        }
        return refuse(client, "it uses " + used + ", but " + export.path() + " needs " + needed, Reason.WRONG_SECURITY);
    }

    FsException refuse(InetSocketAddress client, String explanation) {
        return refuse(client, explanation, Reason.ACCESS_DENIED);
    }

    FsException refuse(InetSocketAddress client, String explanation, Reason reason) {
        refusals.log(client, explanation);
        return new FsException(reason);
    }

    private static User squashRoot(User user, Grant grant) {
        if (!grant.rootSquash()
                || (user.uid() != 0 && user.gid() != 0 && !user.groups().contains(0))) {
            return user;
        }
        return new User(
                user.uid() == 0 ? grant.anonUid() : user.uid(),
                user.gid() == 0 ? grant.anonGid() : user.gid(),
                user.groups().stream().map(id -> id == 0 ? grant.anonGid() : id).toList());
    }
}
