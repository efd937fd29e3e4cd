package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.List;

/** The disk has been asked for what a call needs. The call changes nothing and runs again. */
public final class CacheMiss extends Exception {
    private static final long serialVersionUID = 1;

    private final transient List<Runnable> waiting = new ArrayList<>(1);

    CacheMiss() {
        super(null, null, false, false);
    }

    public void whenLoaded(Runnable retry) {
        waiting.add(retry);
    }

    void loaded() {
        waiting.forEach(Runnable::run);
    }
}
