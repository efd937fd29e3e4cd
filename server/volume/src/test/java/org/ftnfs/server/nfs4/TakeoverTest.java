package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.nfs4.Client4.ROOT;

import java.io.IOException;
import java.time.Duration;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.Test;

class TakeoverTest {

    private final MemoryPair pair = new MemoryPair();
    private final Client4 client = Client4.mount(pair.first(), "one");

    TakeoverTest() throws IOException {}

    @Test
    void anOpenAndItsReservationOutliveATakeover() {
        Client4.Opened file = client.open("f", "owner", StateOp.Open.BOTH, StateOp.Open.WRITE);
        client.ok(file.put(), Client4.write(file.stateid(), "kept"));

        MemoryServer next = pair.switchOver();
        client.reconnect(next);

        assertThat(client.read(file)).isEqualTo("kept");
        assertThat(Client4.mount(next, "two").status(ROOT, Client4.opening("f", "owner", StateOp.Open.WRITE, 0)))
                .isEqualTo(Status4.SHARE_DENIED);
    }

    @Test
    void aRetriedChangeGetsItsFirstReplyFromTheNewPrimary() {
        CompoundCall call = client.next(ROOT, Client4.mkdir("d"));
        CompoundReply first = client.send(call);

        client.reconnect(pair.switchOver());

        assertThat(first.status()).isEqualTo(Status4.OK);
        assertThat(client.send(call)).isEqualTo(first);
        assertThat(client.status(ROOT, Client4.mkdir("d"))).isEqualTo(Status4.EXIST);
    }

    @Test
    void callsThatChangeNothingMakeNoTransaction() {
        Client4.Opened file = client.open("f");
        Client4 other = Client4.mount(pair.first(), "two");
        other.lock(other.open("f"));
        pair.first().advance(Duration.ofSeconds(1));
        long before = pair.first().volume().status().sequence();

        client.ok();
        client.read(file);
        client.send(client.on(1, 1, true, file.put(), new DataOp.Commit(0, 0)));
        assertThat(client.status(ROOT, Client4.mkdir("f"))).isEqualTo(Status4.EXIST);
        assertThat(client.lock(file, "locker", LockType.READ, 0, 1).status()).isEqualTo(Status4.DENIED);

        assertThat(pair.first().volume().status().sequence()).isEqualTo(before);
    }

    @Test
    void aNewPrimaryAcceptsOneGapOnEachSlot() {
        int ofRow = client.sequence;
        for (int i = 0; i < 5; i++) {
            client.ok();
        }
        client.reconnect(pair.switchOver());

        assertThat(client.send(client.on(0, ofRow - 1, false)).status()).isEqualTo(Status4.SEQ_MISORDERED);
        assertThat(client.send(client.on(0, ofRow, false, ROOT)).status()).isEqualTo(Status4.SEQ_FALSE_RETRY);
        client.ok();
        assertThat(client.send(client.on(0, client.sequence + 2, false)).status())
                .isEqualTo(Status4.SEQ_MISORDERED);
        assertThat(client.send(client.on(1, 0, false)).status()).isEqualTo(Status4.SEQ_MISORDERED);
        assertThat(client.send(client.on(1, 1_000, false)).status()).isEqualTo(Status4.OK);
    }

    @Test
    void aSlotThatOnlyReadsTakesItsRowAlongAndWrapsAround() {
        for (int takeover = 0; takeover < 5; takeover++) {
            MemoryServer next = pair.switchOver();
            client.reconnect(next);
            client.sequence += 1 << 30;

            client.ok(ROOT);
            next.runUntilIdle();
        }
        client.reconnect(pair.switchOver());

        assertThat(client.send(client.on(0, client.sequence, false, ROOT)).status())
                .isEqualTo(Status4.OK);
        client.ok();
    }

    @Test
    void aCallThatWaitedOnTheBackupHasNoEffectAfterThePrimaryHasAnsweredIt() {
        client.ok(ROOT, Client4.mkdir("d"));
        CompoundCall call = client.next(ROOT, Client4.mkdir("d"));
        MemoryClient givenUp = Client4.connect(pair.second());
        givenUp.send(1, Credentials.ROOT, call);
        assertThat(client.send(call).status()).isEqualTo(Status4.EXIST);
        client.ok();
        Client4.mount(pair.first(), "two").ok(ROOT, new NameOp.Remove(Bytes.of("d")));

        MemoryServer next = pair.switchOver();
        next.runUntil(() -> !givenUp.connection().replies().isEmpty());
        client.reconnect(next);

        assertThat(client.status(ROOT, new HandleOp.Lookup(Bytes.of("d")))).isEqualTo(Status4.NOENT);
    }

    @Test
    void aClientThatIsCutOffBetweenItsFirstCallsGoesOn() {
        Client4 fresh = new Client4(pair.first(), "two");
        fresh.clientId = fresh.alone(fresh.exchangeId(0))
                .last(SessionResult.ExchangeId.class)
                .clientId();
        fresh.reconnect(pair.switchOver());
        SessionResult.CreateSession created = fresh.newSession(Client4.FORE);
        fresh.reconnect(pair.switchOver());

        assertThat(fresh.alone(fresh.createSession(1, Client4.FORE)).last(SessionResult.CreateSession.class))
                .isEqualTo(created);
        fresh.reconnect(pair.first());
        assertThat(fresh.alone(new SessionOp.DestroySession(fresh.session)).status())
                .isEqualTo(Status4.OK);
    }

    @Test
    void bothNodesHaveOneOwnerAndScopeThatNoOtherVolumeHas() throws IOException {
        SessionResult.ExchangeId before = identityOf(client);
        client.reconnect(pair.switchOver());
        SessionResult.ExchangeId elsewhere = identityOf(Client4.mount(new MemoryServer(), "one"));

        assertThat(identityOf(client)).isEqualTo(before);
        assertThat(elsewhere.ownerMajor()).isNotEqualTo(before.ownerMajor());
        assertThat(elsewhere.scope()).isNotEqualTo(before.scope());
    }

    @Test
    void aNewPrimaryGivesEveryClientAWholeLease() {
        client.lock(client.open("f"));
        pair.first().advance(Duration.ofSeconds(80));
        MemoryServer next = pair.switchOver();
        next.advance(Duration.ofSeconds(20));
        Client4 other = Client4.mount(next, "two");

        assertThat(other.lock(other.open("f"), "locker", LockType.READ, 0, 1).status())
                .isEqualTo(Status4.DENIED);
    }

    private static SessionResult.ExchangeId identityOf(Client4 of) {
        return of.alone(of.exchangeId(0)).last(SessionResult.ExchangeId.class);
    }
}
