package org.ftnfs.server.admin;

import io.netty.channel.Channel;
import org.apiguardian.api.API;

/** A guarded route whose answer has no bound on its length. The node that is asked answers it, whatever its role. */
@API(status = API.Status.INTERNAL)
public interface Download {
    String CONTENT_TYPE = "application/octet-stream";

    /** Runs on the admin thread, after the response's head. It writes the body as buffers, and closes the channel. */
    void start(Arguments arguments, Channel channel);
}
