package org.ftnfs.check.runner;

import org.ftnfs.check.model.Branch;
import org.ftnfs.check.script.Command;

/** Carries out commands and judges the replies. Arms of a {@code par} block call it from threads of their own. */
interface Runner {
    /** Throws {@link Finding} if the server is at fault, and {@link ScriptException} if the script is. */
    void run(Command command, Branch branch);

    /** Reports that all arms of an outermost {@code par} block have ended. */
    default void joined() {}
}
