package org.ftnfs.system.harness;

import org.ftnfs.testsupport.Ports;

/** A cluster of one etcd member on the loopback, with a quota that a test can reach. */
public record Etcd(Daemon daemon, String endpoint) {
    public static Etcd start(Lab lab) {
        String endpoint = Ports.text(Ports.free());
        String peer = "http://" + Ports.text(Ports.free());
        Daemon etcd = lab.daemon(
                "etcd",
                "etcd",
                "--data-dir=" + lab.path("etcd"),
                "--listen-client-urls=http://" + endpoint,
                "--advertise-client-urls=http://" + endpoint,
                "--listen-peer-urls=" + peer,
                "--initial-advertise-peer-urls=" + peer,
                "--initial-cluster=default=" + peer,
                "--heartbeat-interval=20",
                "--election-timeout=100",
                "--quota-backend-bytes=2000000");
        etcd.start();
        return new Etcd(etcd, endpoint);
    }

    public String url() {
        return "etcd://" + endpoint;
    }
}
