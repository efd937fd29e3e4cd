package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Encodable;

/** The arguments of a call, which know the procedure they are for. */
public interface Request extends Encodable {
    int program();

    int version();

    int procedureNumber();

    /** Returns a call to any procedure, with arguments that are already encoded. */
    static Request raw(int program, int version, int procedureNumber, Encodable arguments) {
        record Raw(int program, int version, int procedureNumber, Encodable arguments) implements Request {
            @Override
            public void encode(ByteBuf out) {
                arguments.encode(out);
            }
        }
        return new Raw(program, version, procedureNumber, arguments);
    }
}
