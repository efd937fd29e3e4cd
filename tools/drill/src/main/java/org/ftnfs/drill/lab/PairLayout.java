package org.ftnfs.drill.lab;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/**
 * Where the two nodes of a pair and their witness keep their data and listen, and the arguments of {@code ftnfs} that
 * follow from that. An address is {@code HOST:PORT}, as a flag takes it.
 *
 * @param directory holds a data directory and a log for each of the three, under its name
 * @param service the address at which clients find the primary
 */
@API(status = API.Status.INTERNAL)
public record PairLayout(Path directory, Path secretFile, String service, List<Node> nodes, Witness witness) {
    /**
     * One of the two {@code ftnfs serve} processes.
     *
     * @param link the address at which it listens for the other node
     * @param paths the addresses at which the other node reaches that link, with the preferred one first
     */
    public record Node(String name, String link, List<String> paths, String admin) {
        /** Makes a node that is reached at the address where it listens. */
        public Node(String name, String link, String admin) {
            this(name, link, List.of(link), admin);
        }
    }

    public record Witness(String name, String address) {}

    public PairLayout {
        if (nodes.size() != 2) {
            throw new IllegalArgumentException("a pair has two nodes, not " + nodes.size());
        }
    }

    public Path dataOf(String name) {
        return directory.resolve(name);
    }

    public Path logOf(String name) {
        return directory.resolve(name + ".log");
    }

    public List<String> witnessArguments() {
        return List.of(
                "witness",
                "--data",
                dataOf(witness.name).toString(),
                "--listen",
                witness.address,
                "--secret-file",
                secretFile.toString());
    }

    /** The index is 0 or 1. */
    public List<String> nodeArguments(int index) {
        Node node = nodes.get(index);
        List<String> arguments = new ArrayList<>(
                List.of("serve", "--data=" + dataOf(node.name), "--listen=" + service, "--admin=" + node.admin));
        arguments.addAll(pairFlags(index));
        return arguments;
    }

    /** Gives the flags that turn a single server into the node with this index. */
    public List<String> pairFlags(int index) {
        List<String> flags = new ArrayList<>(List.of("--link=" + nodes.get(index).link));
        nodes.get(1 - index).paths.forEach(path -> flags.add("--peer=" + path));
        flags.add("--arbiter=" + witness.address);
        flags.add("--secret-file=" + secretFile);
        return flags;
    }
}
