package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.protocol.nfs.NfsStatus;

/**
 * One state of a directory of regular files. It is immutable, so that the checker can hold many. A file goes by the id
 * of the operation that made it, and its content is the id of the last write to each cell, or 0 in a hole.
 */
record Model(Map<String, Integer> names, Map<Integer, List<Integer>> files) {
    static final Model EMPTY = new Model(Map.of(), Map.of());

    /** What a client can see of an operation. */
    record Answer(NfsStatus status, List<?> details) {
        static final Answer DONE = ok();

        static Answer ok(Object... details) {
            return new Answer(NfsStatus.OK, List.of(details));
        }
    }

    record Step(Model next, Answer answer) {}

    Step apply(Operation op) {
        List<Integer> content = files.get(op.file());
        if (op.kind().needsFile() && content == null) {
            return fail(NfsStatus.STALE);
        }
        Integer named = names.get(op.name());
        return switch (op.kind()) {
            case CREATE ->
                named != null
                        ? fail(NfsStatus.EXIST)
                        : done(withFile(op.id(), List.of()).named(op.name(), op.id()));
            case LINK -> named != null ? fail(NfsStatus.EXIST) : done(named(op.name(), op.file()));
            case REMOVE -> named == null ? fail(NfsStatus.NOENT) : done(named(op.name(), null));
            case RENAME -> named == null ? fail(NfsStatus.NOENT) : done(renamed(op, named));
            case LOOKUP -> named == null ? fail(NfsStatus.NOENT) : new Step(this, describe(named));
            case GETATTR -> new Step(this, describe(op.file()));
            case LIST -> new Step(this, Answer.ok(new TreeMap<>(names)));
            case READ -> new Step(this, Answer.ok(slice(content, op), content.size()));
            case WRITE, UNSTABLE_WRITE -> done(withFile(op.file(), written(content, op)));
            case RESIZE -> done(withFile(op.file(), resized(content, op.cell())));
        };
    }

    private Step fail(NfsStatus status) {
        return new Step(this, new Answer(status, List.of()));
    }

    private static Step done(Model next) {
        return new Step(next, Answer.DONE);
    }

    private Answer describe(int file) {
        return Answer.ok(file, files.get(file).size(), Collections.frequency(names.values(), file));
    }

    private Model renamed(Operation op, int file) {
        boolean sameFile = Integer.valueOf(file).equals(names.get(op.newName()));
        return sameFile ? this : named(op.newName(), file).named(op.name(), null);
    }

    private Model named(String name, Integer file) {
        Map<String, Integer> nextNames = new HashMap<>(names);
        nextNames.compute(name, (unused, old) -> file);
        Map<Integer, List<Integer>> nextFiles = new HashMap<>(files);
        nextFiles.keySet().retainAll(nextNames.values());
        return new Model(nextNames, nextFiles);
    }

    private Model withFile(int file, List<Integer> content) {
        Map<Integer, List<Integer>> next = new HashMap<>(files);
        next.put(file, content);
        return new Model(names, next);
    }

    private static List<Integer> slice(List<Integer> content, Operation op) {
        return content.subList(Math.min(op.cell(), content.size()), Math.min(op.cell() + op.cells(), content.size()));
    }

    private static List<Integer> written(List<Integer> content, Operation op) {
        List<Integer> next = resized(content, Math.max(content.size(), op.cell() + op.cells()));
        Collections.fill(slice(next, op), op.id());
        return next;
    }

    private static List<Integer> resized(List<Integer> content, int cells) {
        List<Integer> next = new ArrayList<>(content.subList(0, Math.min(cells, content.size())));
        next.addAll(Collections.nCopies(cells - next.size(), 0));
        return next;
    }
}
