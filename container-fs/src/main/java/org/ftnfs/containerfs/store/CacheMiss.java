package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.List;

/** The disk, or a name server, has been asked for what a call needs. The call changes nothing and runs again. */
public final class CacheMiss extends Exception {
    private static final long serialVersionUID = 1;

    private final transient List<Runnable> waiting = new ArrayList<>(1);

    public CacheMiss() {
        super(null, null, false, false);
    }

    public void whenLoaded(Runnable retry) {
        waiting.add(retry);
    }

    public void loaded() {
        waiting.forEach(Runnable::run);
    }
}
