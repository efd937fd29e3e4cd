package org.ftnfs.drill;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.drill.lab.Shell;

/** Private network, mount and process namespaces. However the drill ends, the kernel clears them away. */
public final class Sandbox {
    private static final String MARK = "FTNFS_DRILL_SANDBOX";
    private static final List<String> ENTER = List.of(
            "setpriv", "--pdeathsig", "KILL", "unshare", "--net", "--mount-proc", "--pid", "--fork", "--kill-child");

    private Sandbox() {}

    /** Returns false without root, and in most containers. */
    public static boolean isAvailable() throws InterruptedException {
        try {
            Shell.run(entering(List.of("true")));
            return true;
        } catch (IOException e) {
            return false;
        }
    }

    public static boolean isInside() {
        return System.getenv(MARK) != null && ProcessHandle.current().pid() == 1;
    }

    /** Runs the command inside a new sandbox, on this process's terminal, and gives its exit status. */
    public static int run(List<String> command) throws IOException, InterruptedException {
        ProcessBuilder inside = new ProcessBuilder(entering(command)).inheritIO();
        inside.environment().put(MARK, "1");
        return inside.start().waitFor();
    }

    private static List<String> entering(List<String> command) {
        List<String> whole = new ArrayList<>(ENTER);
        whole.addAll(command);
        return whole;
    }
}
