package org.ftnfs.simulation;

import java.util.List;

/** A client's operation or an operator's request. The ids of both come from one series. */
interface Step {
    record Outcome(VolumeState next, Answer answer) {}

    int id();

    /** Lists what the model allows if the step takes effect in this state. */
    List<Outcome> outcomesIn(VolumeState state);
}
