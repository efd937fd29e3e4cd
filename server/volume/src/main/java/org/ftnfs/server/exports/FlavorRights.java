package org.ftnfs.server.exports;

import org.apiguardian.api.API;

/** The options of an export that may differ from one security flavor to the next. */
@API(status = API.Status.INTERNAL)
public record FlavorRights(boolean readOnly, boolean secure, boolean rootSquash, boolean allSquash) {
    static final FlavorRights DEFAULT = new FlavorRights(true, true, true, false);

    /** Gives the same rights with the option applied, if it is one of these. */
    FlavorRights with(String option) {
        return switch (option) {
            case "ro", "rw" -> new FlavorRights(option.equals("ro"), secure, rootSquash, allSquash);
            case "secure", "insecure" -> new FlavorRights(readOnly, option.equals("secure"), rootSquash, allSquash);
            case "root_squash", "no_root_squash" ->
                new FlavorRights(readOnly, secure, option.equals("root_squash"), allSquash);
            case "all_squash", "no_all_squash" ->
                new FlavorRights(readOnly, secure, rootSquash, option.equals("all_squash"));
            default -> this;
        };
    }

    /** Gives all that either allows. */
    FlavorRights or(FlavorRights other) {
        return new FlavorRights(
                readOnly && other.readOnly,
                secure && other.secure,
                (rootSquash || allSquash) && (other.rootSquash || other.allSquash),
                allSquash && other.allSquash);
    }
}
