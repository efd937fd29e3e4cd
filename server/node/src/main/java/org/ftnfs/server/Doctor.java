package org.ftnfs.server;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.PeerProbe;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.doctor.Findings;
import org.ftnfs.server.doctor.MachineChecks;
import org.ftnfs.server.doctor.MemoryLogChecks;
import org.ftnfs.server.doctor.NetworkChecks;
import org.ftnfs.server.mirroring.MirrorChecks;
import org.ftnfs.server.pair.Arbiters;
import org.ftnfs.server.pair.PairNetwork;
import org.ftnfs.server.pair.PeerClock;
import org.ftnfs.server.preflight.Preflight;
import org.ftnfs.server.security.SecurityChecks;
import org.ftnfs.server.volume.Features;
import org.ftnfs.server.volume.Label;

/** Checks a node's options against this machine. Unlike a start, it goes on after a fault and writes nothing. */
public final class Doctor {
    private final ServerOptions options;
    private final Findings findings = new Findings();
    private final SecureRandom random = new SecureRandom();
    private long nodeId = random.nextLong() | 1;
    private long volumeId = Greeting.BLANK_VOLUME_ID;
    private boolean running;
    private boolean peerAnswers;

    private Doctor(ServerOptions options) {
        this.options = options;
    }

    public static Findings examine(ServerOptions options) {
        Doctor doctor = new Doctor(options);
        doctor.checkAll();
        return doctor.findings;
    }

    private void checkAll() {
        checkData();
        MachineChecks.disk(options.data(), findings);
        MachineChecks.memory(options, findings);
        MemoryLogChecks.check(options, running, findings);
        MachineChecks.openFiles(options.maxConnections(), findings);
        NetworkChecks.exports(options, findings);
        SecurityChecks.check(options.security(), options.exports(), findings);
        PairOptions pair = options.pair();
        String device = pair == null ? null : pair.device();
        if (pair != null) {
            checkPartners(pair);
            NetworkChecks.layout(pair, findings);
        } else if (options.secretFile() != null) {
            checkSingleSecret(options.secretFile());
        }
        if (options.mirror() != null) {
            MirrorChecks.check(options.mirror(), options.secretFile(), findings);
        }
        if (device != null) {
            NetworkChecks.mobileAddress(device, options.listen(), running, findings);
        }
        if (!running) {
            checkPorts(device != null);
        }
    }

    private void checkData() {
        try (DataDirectory directory = DataDirectory.inspect(options.data())) {
            Label label = Preflight.label(directory.label(), options, random);
            nodeId = label.identity().nodeId();
            volumeId = label.identity().volumeId();
            findings.ok("data", options.data() + (directory.label() == null ? " is blank" : " holds a volume"));
        } catch (DataDirectory.InUse e) {
            running = true;
            findings.ok("data", "a node is running on " + options.data() + ", so its ports are not checked");
        } catch (DataDirectory.Refused | StartupException e) {
            findings.fault("data", e);
        } catch (IOException e) {
            findings.fault("data", StartupException.cannotOpen(options.data(), e));
        }
    }

    private void checkSingleSecret(Path file) {
        try {
            Secret.read(file);
            MachineChecks.secretMode(file, findings);
        } catch (IOException e) {
            findings.fault("secret", e);
        }
    }

    private void checkPartners(PairOptions pair) {
        Trust trust;
        try {
            trust = new Trust(Secret.read(pair.secretFile()), pair.linkTls());
            MachineChecks.secretMode(pair.secretFile(), findings);
        } catch (IOException e) {
            findings.fault("secret", e);
            return;
        }
        Greeting own = new Greeting(
                options.volume(), volumeId, new Member(nodeId, random.nextLong()), Features.releaseWith(Feature.NONE));
        for (InetSocketAddress peer : pair.peers()) {
            Contact<Greeting> contact = PeerProbe.probe(List.of(peer), trust, own);
            peerAnswers |= report("peer", contact, Addresses.format(peer) + " answers, and belongs with this node");
        }
        if (peerAnswers) {
            checkClock(pair, trust, own);
        }
        if (!(pair.arbiter() instanceof ArbiterChoice.None)) {
            checkArbiter(new Arbiters(pair, trust, options.volume(), options.data()), own);
        }
    }

    private void checkArbiter(Arbiters arbiters, Greeting own) {
        String address = arbiters.address();
        if (!address.equals(arbiters.options().arbiterFlag())) {
            findings.warning("arbiter", "the pair has moved to " + address + "; put that in --arbiter");
        }
        report("arbiter", arbiters.probe().then(known -> PairNetwork.judge(known, own)), "it answers");
    }

    private void checkClock(PairOptions pair, Trust trust, Greeting own) {
        long askedAtMillis = System.currentTimeMillis();
        if (PeerProbe.ask(pair.peers(), trust, own, PeerClock.question()) instanceof Contact.Reached<ByteBuf> answer) {
            OptionalLong lead = PeerClock.leadIn(answer.value(), askedAtMillis, System.currentTimeMillis());
            Optional<String> complaint = PeerClock.complaint(lead);
            if (complaint.isPresent()) {
                findings.warning("clock", "the " + complaint.get());
            } else if (lead.isPresent()) {
                findings.ok("clock", "it agrees with the other node's");
            }
        }
    }

    private boolean report(String subject, Contact<?> contact, String ifReached) {
        if (contact instanceof Contact.Refused<?>) {
            findings.fault(subject, contact.reason());
        } else if (contact instanceof Contact.Unreachable<?>) {
            findings.warning(subject, contact.reason() + "; start it, or check --" + subject + " and the firewall");
        } else {
            findings.ok(subject, ifReached);
        }
        return contact instanceof Contact.Reached<?>;
    }

    private void checkPorts(boolean mobile) {
        int port = options.listen().getPort();
        if (mobile) {
            checkPort("listen", new InetSocketAddress(port));
        } else {
            try {
                Preflight.checkListen(options.listen(), () -> peerAnswers);
                findings.ok("listen", Addresses.format(options.listen()) + " can be bound");
            } catch (StartupException e) {
                findings.fault("listen", e);
            }
        }
        if (options.pair() != null) {
            checkPort("link", options.pair().link());
        }
        if (options.mirror() != null && options.mirror().listen() != null) {
            checkPort("mirror-listen", options.mirror().listen());
        }
        if (options.admin() != null) {
            checkPort("admin", options.admin());
        } else {
            findings.warning("admin", "without --admin there is no status, page or metrics; give it an address");
        }
        NetworkChecks.portmap(options, findings);
    }

    private void checkPort(String flag, InetSocketAddress address) {
        try (ServerSocket socket = new ServerSocket()) {
            socket.setReuseAddress(true);
            socket.bind(address);
            findings.ok(flag, Addresses.format(address) + " can be bound");
        } catch (IOException e) {
            findings.fault(flag, StartupException.cannotListen("--" + flag, address, e));
        }
    }
}
