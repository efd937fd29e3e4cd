package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.AclClient;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Session;

/** Makes and describes what format 2 added to a kept volume. The kept volumes fix the form of the lines. */
final class KeptFeatures {
    static final String FIRST = "first";
    static final String SECOND = "second one";
    private static final Stateid ANYONE = Stateid.ANONYMOUS;
    private static final Bytes HELD = Bytes.of("held-open");

    private final Node node;
    private final List<Object> secretFlags;

    /** A single server has no {@code secretFile}. */
    KeptFeatures(Node node, Path secretFile) {
        this.node = node;
        secretFlags = secretFile == null ? List.of() : List.of("--secret-file", secretFile);
    }

    /** Runs a command against the node, and gives its output. */
    String run(Object... words) {
        return Product.run(Command.words(words), "--admin", node.flag("--admin"), secretFlags)
                .succeeded();
    }

    /** Adds clones, holes, extended attributes, ACLs and quotas to a directory that {@link VolumeKeeper} has filled. */
    void add(String name, int id) throws IOException {
        run("quota", "set", "--directory", "/" + name, "--bytes", "1G");
        run("quota", "set", "--user", id, "--bytes", "100M", "--files", 50);
        run("quota", "set", "--group", id, "--files", 60);
        try (NfsClient nfs = node.service().mount();
                Session session = new Session(node.service(), "keeper");
                AclClient acls = new AclClient(node.service())) {
            FileHandle top = nfs.lookup(nfs.root(), name);
            FileHandle large = nfs.lookup(top, "large");
            FileHandle clone = nfs.create(top, "clone");
            session.ok(put(large), new HandleOp.SaveFh(), put(clone), new DataOp.Clone(ANYONE, ANYONE, 0, 0, 0));
            nfs.write(clone, 140_000, Payload.of(id, 100));
            nfs.setAttr(clone, SetAttributes.NONE.withUid(id).withGid(id));
            session.ok(put(clone), new DataOp.Deallocate(ANYONE, 10_000, 100_000));
            session.ok(put(large), new DataOp.Deallocate(ANYONE, 200_000, 20_000));
            session.ok(put(large), set("colour", Bytes.of(name)), set("empty", Bytes.EMPTY));
            session.ok(put(top), set("long", Bytes.wrap(Payload.of(id, 5_000))));
            acls.set(large, AclClient.naming(id), List.of());
            acls.set(nfs.mkdir(top, "team"), AclClient.naming(id), AclClient.naming(id + 10));
            nfs.create(nfs.lookup(top, "team"), "heir");
        }
    }

    /** Changes attributes and an ACL that a snapshot has, and leaves a client that keeps writers out of a file. */
    void change(String name) throws IOException {
        try (NfsClient nfs = node.service().mount();
                Session session = new Session(node.service(), "holder");
                AclClient acls = new AclClient(node.service())) {
            FileHandle large = nfs.lookup(nfs.lookup(nfs.root(), name), "large");
            session.ok(put(large), set("colour", Bytes.of("changed")), new XattrOp.RemoveXattr(Bytes.of("empty")));
            acls.set(large, AclClient.naming(3000), List.of());
            session.ok(new HandleOp.PutRootFh(), open(StateOp.Open.READ, StateOp.Open.WRITE));
        }
    }

    static void assertStillHeldOpen(Service service) throws IOException {
        try (Session session = new Session(service, "rival")) {
            assertThat(session.call(new HandleOp.PutRootFh(), open(StateOp.Open.BOTH, 0))
                            .status())
                    .isEqualTo(Status4.SHARE_DENIED);
        }
    }

    /** Gives the quotas, the live tree, and each snapshot with its tree. */
    List<String> describe() throws IOException {
        List<String> lines = new ArrayList<>();
        for (JsonNode quota : json("quota", "list", "--limited").required("quotas")) {
            lines.add("quota " + fields(quota, "kind", "id", "path", "bytes", "files", "max_bytes", "max_files"));
        }
        lines.addAll(Inventory.withFeatures(node.service(), "/"));
        for (JsonNode snapshot : json("snapshot", "list").required("snapshots")) {
            lines.add("snapshot " + fields(snapshot, "name", "created", "origin"));
            lines.addAll(Inventory.withFeatures(
                    node.service(), "/.snapshot/" + snapshot.required("name").asText()));
        }
        return lines;
    }

    /** Gives what a restored backup of this tree must have too. */
    static List<String> portable(Service service, String path) throws IOException {
        return Inventory.withFeatures(service, path).stream()
                .map(line -> line.replaceFirst(" handle=\\w+ id=\\d+ fsid=\\d+", ""))
                .toList();
    }

    private JsonNode json(Object... words) throws IOException {
        return new ObjectMapper().readTree(run(List.of(words), "--json"));
    }

    private static String fields(JsonNode object, String... names) {
        return Stream.of(names)
                .map(name -> name + "=" + object.required(name).asText())
                .collect(Collectors.joining(" "));
    }

    private static Op put(FileHandle file) {
        return new HandleOp.PutFh(file);
    }

    private static Op set(String name, Bytes value) {
        return new XattrOp.SetXattr(XattrOp.Mode.EITHER, Bytes.of(name), value);
    }

    private static Op open(int access, int deny) {
        var creation = new StateOp.Creation(StateOp.CreateHow.UNCHECKED, 0, Fattr.EMPTY);
        return new StateOp.Open(access, deny, new Owner(0, HELD), creation, StateOp.Claim.named(HELD));
    }
}
