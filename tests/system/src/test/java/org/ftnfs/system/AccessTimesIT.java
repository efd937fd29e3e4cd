package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AccessTimesIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void readsRenewAYearOldTimeAndATakeoverKeepsIt() throws IOException {
        Pair pair = lab.pair().set("--atime", "relative").start();
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        nfs.write(file, 0, Payload.of(1, 100));
        FileHandle directory = nfs.mkdir(nfs.root(), "directory");
        FileHandle link =
                nfs.make(new NfsCall.Symlink(nfs.root(), Bytes.of("link"), SetAttributes.NONE, Bytes.of("x")));
        FileHandle unread = nfs.create(nfs.root(), "unread");
        long start = Instant.now().getEpochSecond();
        SetTime old = SetTime.to(
                NfsTime.ofEpochNanos(Duration.ofSeconds(start).minusDays(365).toNanos()));
        for (FileHandle each : List.of(file, directory, link, unread)) {
            nfs.setAttr(each, SetAttributes.NONE.withTimes(old, old));
        }
        NfsTime ctime = nfs.getAttr(file).ctime();

        nfs.readAll(file);
        nfs.list(directory);
        nfs.call(new NfsCall.ReadLink(link));

        Wait.forThe("renewal").until(() -> nfs.getAttr(link).atime().seconds() >= start);
        nfs.mkdir(nfs.root(), "acknowledged after the renewal");
        pair.killPrimary();
        for (FileHandle each : List.of(file, directory, link)) {
            assertThat(nfs.getAttr(each).atime().seconds()).isGreaterThanOrEqualTo(start);
        }
        assertThat(nfs.getAttr(file).ctime()).isEqualTo(ctime);
        assertThat(nfs.getAttr(unread).atime()).isEqualTo(old.time());
    }
}
