package org.ftnfs.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.SocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.junit.jupiter.api.Test;

class ReservedPortTest {
    @Test
    void anOrdinaryPortThatIsToBeKeptIsBoundSoThatNoOtherConnectionSharesIt() throws IOException {
        List<SocketAddress> bound = new CopyOnWriteArrayList<>();
        EventLoopGroup loop = Transport.newLoop("client", true);
        Bootstrap bootstrap = new Bootstrap()
                .group(loop)
                .channel(Transport.socketChannel(loop))
                .handler(new ChannelOutboundHandlerAdapter() {
                    @Override
                    public void bind(ChannelHandlerContext context, SocketAddress local, ChannelPromise promise)
                            throws Exception {
                        bound.add(local);
                        super.bind(context, local, promise);
                    }
                });
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Channel channel = ReservedPort.connectToKeep(
                            bootstrap, (InetSocketAddress) server.getLocalSocketAddress(), false)
                    .join();

            assertThat(bound).containsExactly(new InetSocketAddress(0));
            assertThat(((InetSocketAddress) channel.localAddress()).getPort())
                    .isGreaterThanOrEqualTo(ReservedPort.LIMIT);
        } finally {
            loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
        }
    }
}
