package org.ftnfs.server.mirror;

import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Contact;

/** A mirror's way to the nodes of its source. */
@API(status = API.Status.INTERNAL)
public interface SourceDialer {
    /** Names the addresses for an operator. There is at least one. */
    List<String> addresses();

    /** Tries the address with this index. The outcome comes once, within seconds, and never inside this call. */
    void dial(int index, Consumer<Contact<MirrorChannel>> onOutcome);
}
