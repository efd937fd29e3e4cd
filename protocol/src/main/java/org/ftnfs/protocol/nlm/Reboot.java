package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** A host says that it has restarted: the status monitor's SM_NOTIFY, and also the arguments of FREE_ALL. */
public record Reboot(Bytes name, int state) implements Request {
    public static final int MONITOR_PROGRAM = 100024;
    public static final int MONITOR_VERSION = 1;
    public static final int NOTIFY = 6;

    public static Reboot decode(ByteBuf in) {
        return new Reboot(NlmLock.readObject(in), Xdr.readInt(in));
    }

    @Override
    public int program() {
        return MONITOR_PROGRAM;
    }

    @Override
    public int version() {
        return MONITOR_VERSION;
    }

    @Override
    public int procedureNumber() {
        return NOTIFY;
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, name);
        out.writeInt(state);
    }
}
