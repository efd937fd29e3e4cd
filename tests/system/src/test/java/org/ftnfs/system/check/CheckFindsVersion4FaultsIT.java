package org.ftnfs.system.check;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.ftnfs.check.Check;
import org.ftnfs.check.generator.Recipe;
import org.ftnfs.check.runner.Tester;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.TamperingProxy;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Plants faults in the NFSv4 replies of a server that passes without them. */
class CheckFindsVersion4FaultsIT {
    private static final Lab LAB = new Lab();
    private static final Stateid ANY = new Stateid(1, 1, 1);
    private static NfsUrl server;

    /** Each fault comes with words that its report must have. */
    enum Fault {
        IGNORED_RESERVATION("expected SHARE_DENIED, got OK"),
        LOCK_GRANTED_TWICE("expected DENIED, got OK"),
        PHANTOM_LOCK("expected OK, got DENIED"),
        WRONG_LOCK_RANGE("denied: "),
        WRONG_LOCK_OWNER("denied.owner: "),
        FORGOTTEN_OPEN("expected OK, got BAD_STATEID"),
        WRONG_DATA_BYTE("data: at offset"),
        MISSING_ENTRY("entries: ");

        private final String words;

        Fault(String words) {
            this.words = words;
        }

        OpReply plantIn(OpReply reply) {
            return new OpReply(reply.code(), change(reply.code(), reply.result()));
        }

        private Result change(OpCode code, Result result) {
            if (this == IGNORED_RESERVATION && code == OpCode.OPEN && result.status() == Status4.SHARE_DENIED) {
                return new StateResult.Open(ANY, new ChangeInfo(true, 0, 0), 0, Bitmap.EMPTY, null);
            } else if (this == LOCK_GRANTED_TWICE && code == OpCode.LOCK && result.status() == Status4.DENIED) {
                return new StateResult.NewStateid(ANY);
            } else if (this == PHANTOM_LOCK && code == OpCode.LOCKT && result.status() == Status4.OK) {
                return new StateResult.Denied(0, Nfs4.TO_THE_END, LockType.WRITE, new Owner(1, Bytes.of("ghost")));
            } else if (this == WRONG_LOCK_RANGE && result instanceof StateResult.Denied held) {
                return new StateResult.Denied(held.offset() - 1, held.length(), held.type(), held.owner());
            } else if (this == WRONG_LOCK_OWNER && result instanceof StateResult.Denied held) {
                return new StateResult.Denied(held.offset(), held.length(), held.type(), new Owner(0, Bytes.EMPTY));
            } else if (this == FORGOTTEN_OPEN && code == OpCode.LOCKU) {
                return Result.of(Status4.BAD_STATEID);
            } else if (this == WRONG_DATA_BYTE
                    && result instanceof DataResult.Read read
                    && read.data().isReadable()) {
                ByteBuf data = read.data().copy();
                return new DataResult.Read(read.atEnd(), data.setByte(0, ~data.getByte(0)));
            } else if (this == MISSING_ENTRY
                    && result instanceof NameResult.ReadDir page
                    && page.entries().size() > 1) {
                return new NameResult.ReadDir(
                        page.verifier(),
                        page.entries().subList(1, page.entries().size()),
                        page.atEnd());
            }
            return result;
        }
    }

    @BeforeAll
    static void startServer() {
        server = LAB.single().startServing().service().url("/");
    }

    @AfterAll
    static void stopServer() throws Exception {
        LAB.close();
    }

    /** Runs in this process, which spares each fault the start of a JVM. */
    private static String report(UnaryOperator<OpReply> tamper, Duration shrinkTime) throws IOException {
        try (TamperingProxy proxy = new TamperingProxy(server, result -> result)) {
            proxy.tamperWithOperations(tamper);
            NfsUrl url = proxy.url().withVersion(NfsVersion.V4_1);
            Tester tester = new Tester(url, Credential.ROOT, Wait.PATIENCE, false, true, crash -> {}, () -> false);
            StringWriter out = new StringWriter();
            Recipe recipe = new Recipe(1, 1000, Recipe.Mode.EXACT, Map.of(), 15, 4096, false, true).withOpens();
            new Check(tester, null, shrinkTime, new PrintWriter(out)).runSeed(recipe);
            return out.toString();
        }
    }

    @Test
    void theProxyAloneDoesNoHarm() throws IOException {
        assertThat(report(reply -> reply, Duration.ZERO)).startsWith("seed 1: passed");
    }

    @ParameterizedTest
    @EnumSource
    void aPlantedFaultIsFoundAndNamed(Fault fault) throws IOException {
        assertThat(report(fault::plantIn, Duration.ZERO)).contains("seed 1: FAILED at line", fault.words);
    }

    @Test
    void aFailureOfLocksShrinksToAScriptThatASoundServerPasses() throws IOException {
        String report = report(Fault.LOCK_GRANTED_TWICE::plantIn, Wait.PATIENCE);
        String shrunk =
                report.substring(report.indexOf("FILE:") + "FILE:".length()).strip();
        assertThat(shrunk.lines().filter(line -> !line.startsWith("#"))).hasSizeBetween(3, 12);
        Checks.passScript(server.withVersion(NfsVersion.V4_1), LAB.file("shrunk.check", shrunk));
    }
}
