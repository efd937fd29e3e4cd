package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;

class HandshakeQueueTest {
    @Test
    void aHostThatFloodsIsRefusedAndDelaysAnotherByOneStep() throws IOException {
        List<Runnable> worker = new ArrayList<>();
        List<String> ran = new ArrayList<>();
        HandshakeQueue queue = new HandshakeQueue(worker::add);
        InetAddress flooder = InetAddress.getByAddress(new byte[] {127, 0, 0, 2});
        for (int i = 0; i < HandshakeQueue.MAX_PER_HOST; i++) {
            queue.submit(flooder, () -> ran.add("flood"));
        }
        assertThatThrownBy(() -> queue.submit(flooder, () -> {})).isInstanceOf(RejectedExecutionException.class);
        queue.submit(InetAddress.getLoopbackAddress(), () -> ran.add("other"));

        worker.forEach(Runnable::run);
        assertThat(ran).startsWith("flood", "other").hasSize(HandshakeQueue.MAX_PER_HOST + 1);
    }
}
