package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.protocol.nfs4.StateOp.Open.BOTH;
import static org.ftnfs.protocol.nfs4.StateOp.Open.READ;
import static org.ftnfs.server.nfs4.Client4.ROOT;
import static org.ftnfs.server.nfs4.Client4.opening;
import static org.ftnfs.server.nfs4.Client4.owner;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.ExportsException;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs4.Client4.Opened;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** Client ids, their leases and their limits (RFC 8881, sections 8.3, 8.4 and 18.35). */
class ClientsTest {
    private static final Duration LEASE = Duration.ofNanos(Leases.HONOURED_NANOS);
    private static final Credentials STRANGER = Credentials.sys(7, 7);

    private final MemoryServer server = new MemoryServer();
    private final Client4 client = Client4.mount(server, "one");

    ClientsTest() throws IOException {}

    @Test
    void aKnownClientGetsItsIdAgainFromAServerWithoutPnfs() {
        SessionResult.ExchangeId again = exchangeId(client);

        assertThat(again.clientId()).isEqualTo(client.clientId);
        assertThat(again.flags() & SessionOp.ExchangeId.CONFIRMED_R).isNotZero();
        assertThat(again.flags() & 0x7_0000).isEqualTo(SessionOp.ExchangeId.USE_NON_PNFS);
    }

    @Test
    void aRestartedClientKeepsItsOldStateUntilItsNewIdIsConfirmed() {
        Opened file = client.open("f");
        client.lock(file);
        Client4 restarted = new Client4(server, "one");
        restarted.verifier++;

        assertThat(exchangeId(restarted).clientId()).isNotEqualTo(client.clientId);
        assertThat(client.read(file)).isEmpty();
        restarted.establish();
        restarted.ok(new SessionOp.ReclaimComplete(false));

        assertThat(client.status()).isEqualTo(Status4.BADSESSION);
        restarted.lock(restarted.open("f"));
        server.runUntil(() -> counts().equals(new Nfs4Program.Counts(1, 1, 1, 1, 0)));
    }

    @Test
    void twoMachinesOfOneNameEvictEachOtherAndBothAreLogged() {
        var log = (Logger) LoggerFactory.getLogger(ClientOps.class);
        var lines = new ListAppender<ILoggingEvent>();
        lines.start();
        log.addAppender(lines);
        Client4 twin = new Client4(server, "one");
        twin.wire = server.connect(new InetSocketAddress(NetUtil.LOCALHOST6, 700));
        twin.verifier++;

        try {
            for (int round = 0; round < 6; round++) {
                Client4 winner = round % 2 == 0 ? twin : client;
                winner.establish();
                winner.ok(new SessionOp.ReclaimComplete(false));
                winner.lock(winner.open("f"));
                assertThat((round % 2 == 0 ? client : twin).status()).isEqualTo(Status4.BADSESSION);
            }
        } finally {
            log.detachAppender(lines);
        }

        server.runUntil(() -> counts().equals(new Nfs4Program.Counts(1, 1, 1, 1, 0)));
        assertThat(lines.list)
                .hasSize(2)
                .allSatisfy(line -> assertThat(line.getFormattedMessage()).contains("127.0.0.1", "::1", "'one'"));
    }

    @Test
    void anOrdinaryUserOfASecureHostCannotEvictItsKernel() throws ExportsException {
        server.volume().setExports(Exports.parse("/ 127.0.0.1(rw,no_root_squash)"));
        Client4 program = new Client4(server, "one");
        program.verifier++;
        program.wire = server.connect(61_000);

        assertThat(program.alone(program.exchangeId(0)).status()).isEqualTo(Status4.ACCESS);
        program.wire = server.connect(1_023);
        assertThat(program.alone(program.exchangeId(0)).status()).isEqualTo(Status4.OK);
    }

    @Test
    void anotherUserCannotTakeOrConfirmAName() {
        Client4 other = new Client4(server, "one");
        other.user = STRANGER;
        assertThat(other.alone(other.exchangeId(0)).status()).isEqualTo(Status4.CLID_INUSE);

        Client4 fresh = new Client4(server, "two");
        fresh.clientId = exchangeId(fresh).clientId();
        fresh.user = STRANGER;
        assertThat(fresh.alone(fresh.createSession(1, Client4.FORE)).status()).isEqualTo(Status4.CLID_INUSE);
    }

    @Test
    void anUpdateNeedsTheSameClient() {
        int update = SessionOp.ExchangeId.UPD_CONFIRMED_REC_A;
        Client4 unknown = new Client4(server, "two");

        assertThat(client.alone(client.exchangeId(update)).status()).isEqualTo(Status4.OK);
        assertThat(unknown.alone(unknown.exchangeId(update)).status()).isEqualTo(Status4.NOENT);
        assertThat(client.alone(client.exchangeId(SessionOp.ExchangeId.CONFIRMED_R))
                        .status())
                .isEqualTo(Status4.INVAL);
        client.user = STRANGER;
        assertThat(client.alone(client.exchangeId(update)).status()).isEqualTo(Status4.PERM);
        client.verifier++;
        assertThat(client.alone(client.exchangeId(update)).status()).isEqualTo(Status4.NOT_SAME);
    }

    @Test
    void aHostThatMayMountNothingGetsNoClientId() {
        Client4 outsider = new Client4(server, "two");
        outsider.wire =
                server.connect(new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString("192.0.2.1"), 700));

        assertThat(outsider.alone(outsider.exchangeId(0)).status()).isEqualTo(Status4.ACCESS);
        assertThat(counts().clients()).isOne();
    }

    @Test
    void aClientIdEndsOnlyWithoutSessionsAndOpens() {
        Op destroy = new SessionOp.DestroyClientId(client.clientId);
        Opened file = client.open("f");
        client.ok(new SessionOp.DestroySession(client.session));
        assertThat(client.alone(destroy).status()).isEqualTo(Status4.CLIENTID_BUSY);
        client.newSession(Client4.FORE);
        client.ok(file.put(), new StateOp.Close(file.stateid()));
        assertThat(client.alone(destroy).status()).isEqualTo(Status4.CLIENTID_BUSY);
        client.ok(new SessionOp.DestroySession(client.session));

        assertThat(client.alone(destroy).status()).isEqualTo(Status4.OK);

        assertThat(client.alone(destroy).status()).isEqualTo(Status4.STALE_CLIENTID);
        assertThat(client.alone(client.createSession(3, Client4.FORE)).status()).isEqualTo(Status4.STALE_CLIENTID);
    }

    @Test
    void opensWaitForTheGlobalReclaimCompleteWhichCountsOnce() {
        Opened file = client.open("f");
        Client4 fresh = new Client4(server, "two");
        fresh.establish();
        fresh.ok(ROOT, new SessionOp.ReclaimComplete(true));

        assertThat(fresh.status(ROOT, opening("f", "owner", READ, 0))).isEqualTo(Status4.GRACE);
        assertThat(fresh.status(file.put(), new StateOp.Open(READ, 0, owner("owner"), null, StateOp.Claim.PREVIOUS)))
                .isEqualTo(Status4.NO_GRACE);
        assertThat(fresh.status(new SessionOp.ReclaimComplete(true))).isEqualTo(Status4.NOFILEHANDLE);
        fresh.ok(new SessionOp.ReclaimComplete(false));
        assertThat(fresh.status(new SessionOp.ReclaimComplete(false))).isEqualTo(Status4.COMPLETE_ALREADY);
        fresh.open("f");
    }

    @Test
    void aSingleServerKeepsItsStateThroughAPowerCutAndReusesNoId() throws IOException {
        Opened file = client.open("f");
        Stateid lock = client.lock(file);

        server.cutPower();
        Client4 next = Client4.mount(server, "two");

        assertThat(next.clientId >>> 40).isGreaterThan(client.clientId >>> 40);
        assertThat(next.lock(next.open("f"), "locker", LockType.READ, 0, 1).status())
                .isEqualTo(Status4.DENIED);
        client.unlock(file, lock);
    }

    @Test
    void aSilentClientKeepsWhatNobodyWants() {
        Opened file = client.open("f");
        Stateid lock = client.lock(file);

        server.skip(LEASE.multipliedBy(10));

        assertThat(client.flags()).isZero();
        Client4 other = Client4.mount(server, "two");
        assertThat(other.lock(other.open("f"), "locker", LockType.READ, 0, 1).status())
                .isEqualTo(Status4.DENIED);
        client.unlock(file, lock);
    }

    @Test
    void aSilentClientLosesAllOnceItsLeaseIsOverAndAnotherWantsItsLock() {
        client.lock(client.open("f"));
        client.open("g");
        Client4 other = Client4.mount(server, "two");
        Opened file = other.open("f");

        server.skip(LEASE.minusSeconds(2));
        assertThat(other.lock(file, "locker", LockType.READ, 0, 1).status()).isEqualTo(Status4.DENIED);
        // A call whose SEQUENCE fails renews nothing.
        assertThat(client.send(client.on(1, 9, false)).status()).isEqualTo(Status4.SEQ_MISORDERED);
        server.skip(Duration.ofSeconds(3));
        other.lock(file);

        assertThat(client.status()).isEqualTo(Status4.BADSESSION);
        assertThat(client.alone(client.createSession(2, Client4.FORE)).status()).isEqualTo(Status4.STALE_CLIENTID);
        assertThat(counts()).isEqualTo(new Nfs4Program.Counts(1, 1, 1, 1, 0));
    }

    @Test
    void aSilentClientsReservationYieldsToo() {
        client.open("f", "owner", BOTH, BOTH);
        server.skip(LEASE.plusSeconds(1));

        Client4.mount(server, "two").open("f");

        assertThat(client.status()).isEqualTo(Status4.BADSESSION);
    }

    @Test
    void aClientThatIsSilentForADayIsForgottenWithItsRemovedFiles() {
        client.open("f");
        client.ok(ROOT, new NameOp.Remove(Bytes.of("f")));

        server.skip(Duration.ofHours(24).minusSeconds(5));
        assertThat(counts()).isEqualTo(new Nfs4Program.Counts(1, 1, 1, 0, 1));
        server.skip(Duration.ofSeconds(10));

        assertThat(counts()).isEqualTo(new Nfs4Program.Counts(0, 0, 0, 0, 0));
    }

    @Test
    void oneClientCannotTakeAllOpensOrLockOwners() {
        server.volume().nfs4().setLimits(new StateLimits(8, 4, 2));
        Opened file = client.open("f");
        client.open("g");
        client.lock(file, "first", LockType.READ, 0, 1);

        assertThat(client.status(ROOT, opening("h", "owner", READ, 0))).isEqualTo(Status4.NOSPC);
        assertThat(client.status(ROOT, new HandleOp.Lookup(Bytes.of("h")))).isEqualTo(Status4.NOENT);
        assertThat(client.lock(file, "second", LockType.READ, 0, 1).status()).isEqualTo(Status4.DELAY);
        Client4 other = Client4.mount(server, "two");
        other.lock(other.open("g"));
        other.open("h");
        assertThat(Client4.mount(server, "three").status(ROOT, opening("f", "owner", READ, 0)))
                .isEqualTo(Status4.NOSPC);
        assertThat(server.volume().sections())
                .filteredOn(section -> section.name().equals("nfs4"))
                .singleElement()
                .satisfies(section -> {
                    assertThat(section.summary()).isEqualTo("clients: 3, sessions: 3, opens: 4, removed but open: 0");
                    assertThat(section.warnings()).contains("NFSv4 has 4 of at most 4 opens.");
                });
    }

    @Test
    void oneAddressCannotTakeAllClientIdsAndSilentClientsMakeRoom() {
        server.volume().nfs4().setLimits(new StateLimits(4, 4, 4));
        Client4.mount(server, "two");
        Client4.mount(server, "three");
        Client4 late = new Client4(server, "four");
        assertThat(late.alone(late.exchangeId(0)).status()).isEqualTo(Status4.DELAY);
        Client4 elsewhere = new Client4(server, "five");
        elsewhere.wire =
                server.connect(new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString("127.0.0.2"), 700));
        elsewhere.establish();

        server.skip(LEASE.plusSeconds(1));
        client.ok();
        assertThat(late.alone(late.exchangeId(0)).status()).isEqualTo(Status4.DELAY);
        server.skip(Duration.ofSeconds(3));

        late.establish();
        client.ok();
    }

    @Test
    void aClientHasAtMostEightSessions() {
        for (int count = 1; count < StateLimits.SESSIONS_PER_CLIENT; count++) {
            client.newSession(Client4.FORE);
        }

        assertThat(client.alone(client.createSession(++client.createSequence, Client4.FORE))
                        .status())
                .isEqualTo(Status4.NOSPC);
        client.ok(new SessionOp.DestroySession(client.session));
        client.newSession(Client4.FORE);
    }

    private Nfs4Program.Counts counts() {
        return server.volume().nfs4().counts();
    }

    private static SessionResult.ExchangeId exchangeId(Client4 of) {
        return of.alone(of.exchangeId(0)).last(SessionResult.ExchangeId.class);
    }
}
