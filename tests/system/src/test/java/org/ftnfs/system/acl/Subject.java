package org.ftnfs.system.acl;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.system.harness.AclClient;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Session;

/** One of the servers that are compared, with a client for each protocol and the handles of a trial's files. */
final class Subject implements AutoCloseable {
    final NfsClient nfs;
    final AclClient acls;
    final Session session;
    final List<FileHandle> files = new ArrayList<>();

    Subject(Service service, NfsUrl url) throws IOException {
        nfs = NfsClient.mount(url);
        acls = new AclClient(service);
        session = new Session(service, "ACL trials");
    }

    /** Gives all that decides who may use a file, as both versions show it. */
    List<Object> describe(int file) throws IOException {
        FileHandle handle = files.get(file);
        Attributes of = nfs.getAttr(handle);
        Fattr shown = session.ok(
                        new HandleOp.PutFh(handle),
                        new AttributeOp.GetAttr(Bitmap.of(Attribute.ACL, Attribute.ACLSUPPORT)))
                .last(AttributeResult.GetAttr.class)
                .attributes();
        return List.of(
                "%o %d:%d".formatted(of.mode() & 07777, of.uid(), of.gid()),
                acls.get(handle),
                Ace.decodeAll(shown.value(Attribute.ACL)),
                shown.number(Attribute.ACLSUPPORT));
    }

    @Override
    public void close() {
        session.close();
        acls.close();
        nfs.close();
    }
}
