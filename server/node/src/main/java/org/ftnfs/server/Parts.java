package org.ftnfs.server;

import org.ftnfs.diskdriver.FileDisk;
import org.ftnfs.diskdriver.ThreadedDiskDriver;
import org.ftnfs.server.admin.AdminServer;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** What a node is made of. */
record Parts(
        VolumeThread thread,
        FileDisk disk,
        ThreadedDiskDriver driver,
        Volume volume,
        ServicePort port,
        Operator operator,
        LiveExports exports,
        @Nullable AdminServer admin,
        @Nullable PairNetwork network) {}
