package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.jspecify.annotations.Nullable;

/** One thing that a call depends on or changes. */
record Dependency(Key key, Effect effect) {
    enum Effect {
        /** Depends on an object's existence and permissions, or on what a name stands for. */
        OBSERVE,
        READ,
        WRITE,
        /** Adds or removes entries of this directory. The names have dependencies of their own. */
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
    static List<Dependency> of(NfsCall.OnHandle call, Function<Key, @Nullable FileHandle> names) {
        List<Dependency> dependencies = new ArrayList<>(4);
        Key first = Key.of(call.handle());
        if (call instanceof NfsCall.Rename rename) {
            addEntry(dependencies, new Key(rename.fromDirectory(), rename.fromName()), Effect.RELINK, names);
            addEntry(dependencies, new Key(rename.toDirectory(), rename.toName()), Effect.UNLINK, names);
        } else if (call instanceof NfsCall.Link link) {
            dependencies.add(new Dependency(first, Effect.RELINK));
            addEntry(dependencies, new Key(link.directory(), link.name()), null, names);
        } else if (call instanceof NfsCall.Lookup lookup) {
            dependencies.add(new Dependency(first, Effect.OBSERVE));
            dependencies.add(new Dependency(new Key(lookup.directory(), lookup.name()), Effect.OBSERVE));
        } else if (call instanceof NfsCall.Named named) {
            Effect onExisting =
                    switch (call.procedure()) {
                        case REMOVE, RMDIR -> Effect.UNLINK;
                        case CREATE -> ((NfsCall.Create) call).mode() == CreateMode.UNCHECKED ? Effect.SET : null;
                        default -> null;
                    };
            addEntry(dependencies, new Key(named.directory(), named.name()), onExisting, names);
        } else {
            dependencies.add(new Dependency(
                    first,
                    switch (call.procedure()) {
                        case READ -> Effect.READ;
                        case WRITE -> Effect.WRITE;
                        case SETATTR -> Effect.SET;
                        default -> Effect.OBSERVE;
                    }));
        }
        return dependencies;
    }

    private static void addEntry(
            List<Dependency> dependencies,
            Key name,
            @Nullable Effect onExisting,
            Function<Key, @Nullable FileHandle> names) {
        dependencies.add(new Dependency(Key.of(name.handle()), Effect.ENTRIES));
        dependencies.add(new Dependency(name, Effect.SET));
        FileHandle existing = onExisting == null ? null : names.apply(name);
        if (existing != null && onExisting != null) {
            dependencies.add(new Dependency(Key.of(existing), onExisting));
        }
    }
}
