package org.ftnfs.server;

import org.ftnfs.diskdriver.FileDisk;
import org.ftnfs.diskdriver.ThreadedDiskDriver;
import org.ftnfs.replication.net.SecretWatcher;
import org.ftnfs.server.admin.AdminServer;
import org.ftnfs.server.control.LiveExports;
import org.ftnfs.server.control.RoleRequests;
import org.ftnfs.server.mirroring.MirrorNetwork;
import org.ftnfs.server.pair.PairNetwork;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.security.NodeSecurity;
import org.ftnfs.server.service.ServicePort;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** The components of a running node. A single server has no {@code network}, and {@code admin} needs its flag. */
record Components(
        VolumeThread thread,
        FileDisk disk,
        ThreadedDiskDriver driver,
        Volume volume,
        ServicePort port,
        RoleRequests roleRequests,
        LiveExports exports,
        @Nullable AdminServer admin,
        @Nullable PairNetwork network,
        @Nullable MirrorNetwork mirrorNetwork,
        @Nullable SecretWatcher singleSecretWatcher,
        NodeSecurity security) {}
