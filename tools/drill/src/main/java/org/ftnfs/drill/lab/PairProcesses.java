package org.ftnfs.drill.lab;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/** The three processes of a {@link PairLayout}. */
@API(status = API.Status.INTERNAL)
public record PairProcesses(List<ManagedProcess> nodes, ManagedProcess witness) {
    /**
     * Prepares the processes without starting them.
     *
     * @param launcher the {@code ftnfs} command
     * @param serveFlags further flags for both nodes
     */
    public static PairProcesses of(Path launcher, PairLayout layout, List<String> serveFlags) {
        List<ManagedProcess> nodes = new ArrayList<>();
        for (int i = 0; i < layout.nodes().size(); i++) {
            List<String> arguments = new ArrayList<>(layout.nodeArguments(i));
            arguments.addAll(serveFlags);
            nodes.add(process(launcher, layout, layout.nodes().get(i).name(), arguments));
        }
        return new PairProcesses(
                List.copyOf(nodes), process(launcher, layout, layout.witness().name(), layout.witnessArguments()));
    }

    private static ManagedProcess process(Path launcher, PairLayout layout, String name, List<String> arguments) {
        List<String> command = new ArrayList<>(List.of(launcher.toString()));
        command.addAll(arguments);
        return new ManagedProcess(name, command, layout.logOf(name));
    }

    /** Gives the two nodes, and then the witness. */
    public List<ManagedProcess> all() {
        return List.of(nodes.get(0), nodes.get(1), witness);
    }
}
