package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.jspecify.annotations.Nullable;

/** One thing that a call depends on or changes. */
record Touch(Key key, Effect effect) {
    enum Effect {
        /** Depends on an object's existence and permissions, or on what a name stands for. */
        OBSERVE,
        READ,
        WRITE,
        /** Adds or removes entries of this directory. The names have touches of their own. */
        ENTRIES,
        /** Gives the object another name. */
        RELINK,
        /** Takes a name from the object, perhaps its last. */
        UNLINK,
        /** Sets an object's attributes, or what a name stands for. */
        SET;

        boolean isChange() {
            return this != OBSERVE && this != READ;
        }

        boolean isExclusive() {
            return this == UNLINK || this == SET;
        }
    }

    /** @param names gives the object that a name stands for, or null if none is known */
    static List<Touch> of(NfsCall.OnHandle call, Function<Key, @Nullable FileHandle> names) {
        List<Touch> touches = new ArrayList<>(4);
        Key first = Key.of(call.handle());
        if (call instanceof NfsCall.Rename rename) {
            addEntry(touches, new Key(rename.fromDirectory(), rename.fromName()), Effect.RELINK, names);
            addEntry(touches, new Key(rename.toDirectory(), rename.toName()), Effect.UNLINK, names);
        } else if (call instanceof NfsCall.Link link) {
            touches.add(new Touch(first, Effect.RELINK));
            addEntry(touches, new Key(link.directory(), link.name()), null, names);
        } else if (call instanceof NfsCall.Lookup lookup) {
            touches.add(new Touch(first, Effect.OBSERVE));
            touches.add(new Touch(new Key(lookup.directory(), lookup.name()), Effect.OBSERVE));
        } else if (call instanceof NfsCall.Named named) {
            Effect onExisting =
                    switch (call.procedure()) {
                        case REMOVE, RMDIR -> Effect.UNLINK;
                        case CREATE -> ((NfsCall.Create) call).mode() == CreateMode.UNCHECKED ? Effect.SET : null;
                        default -> null;
                    };
            addEntry(touches, new Key(named.directory(), named.name()), onExisting, names);
        } else {
            touches.add(new Touch(
                    first,
                    switch (call.procedure()) {
                        case READ -> Effect.READ;
                        case WRITE -> Effect.WRITE;
                        case SETATTR -> Effect.SET;
                        default -> Effect.OBSERVE;
                    }));
        }
        return touches;
    }

    private static void addEntry(
            List<Touch> touches, Key name, @Nullable Effect onExisting, Function<Key, @Nullable FileHandle> names) {
        touches.add(new Touch(Key.of(name.handle()), Effect.ENTRIES));
        touches.add(new Touch(name, Effect.SET));
        FileHandle existing = onExisting == null ? null : names.apply(name);
        if (existing != null && onExisting != null) {
            touches.add(new Touch(Key.of(existing), onExisting));
        }
    }
}
