package org.ftnfs.server.exports;

import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.ftnfs.text.Spelling;

/** Applies a comma-separated list of exports(5) options to a grant; a later option overrides an earlier one. */
final class ExportOptions {
    /** These options tune the kernel server or NFSv4, or ask for no more than ftnfs always does. */
    private static final Set<String> WITHOUT_EFFECT = Set.of(
            "sync",
            "async",
            "wdelay",
            "no_wdelay",
            "hide",
            "nohide",
            "crossmnt",
            "nocrossmnt",
            "subtree_check",
            "no_subtree_check",
            "acl",
            "no_acl",
            "nordirplus",
            "pnfs",
            "no_pnfs",
            "mountpoint",
            "mp",
            "fsid",
            "replicas",
            "reexport");

    private static final List<String> WITH_EFFECT = List.of(
            "rw",
            "ro",
            "secure",
            "insecure",
            "root_squash",
            "no_root_squash",
            "all_squash",
            "no_all_squash",
            "anonuid",
            "anongid",
            "secure_locks",
            "insecure_locks",
            "auth_nlm",
            "no_auth_nlm",
            "refer");

    private static final long MAX_ID = 0xFFFF_FFFFL;

    private boolean readOnly;
    private boolean secure;
    private boolean rootSquash;
    private boolean allSquash;
    private int anonUid;
    private int anonGid;
    private boolean insecureLocks;
    private List<Referral> referrals;

    private ExportOptions(Grant base) {
        readOnly = base.readOnly();
        secure = base.secure();
        rootSquash = base.rootSquash();
        allSquash = base.allSquash();
        anonUid = base.anonUid();
        anonGid = base.anonGid();
        insecureLocks = base.insecureLocks();
        referrals = base.referrals();
    }

    static Grant apply(Grant base, String list) {
        ExportOptions options = new ExportOptions(base);
        for (String option : list.split(",", -1)) {
            if (!option.isEmpty()) {
                options.set(option);
            }
        }
        return options.grant();
    }

    private Grant grant() {
        return new Grant(readOnly, secure, rootSquash, allSquash, anonUid, anonGid, insecureLocks, referrals);
    }

    private void set(String option) {
        switch (option) {
            case "ro" -> readOnly = true;
            case "rw" -> readOnly = false;
            case "secure" -> secure = true;
            case "insecure" -> secure = false;
            case "root_squash" -> rootSquash = true;
            case "no_root_squash" -> rootSquash = false;
            case "all_squash" -> allSquash = true;
            case "no_all_squash" -> allSquash = false;
            case "secure_locks", "auth_nlm" -> insecureLocks = false;
            case "insecure_locks", "no_auth_nlm" -> insecureLocks = true;
            default -> setWithValue(option);
        }
    }

    private void setWithValue(String option) {
        int equals = option.indexOf('=');
        String name = equals < 0 ? option : option.substring(0, equals);
        String value = equals < 0 ? "" : option.substring(equals + 1);
        switch (name) {
            case "anonuid" -> anonUid = parseId(option, value);
            case "anongid" -> anonGid = parseId(option, value);
            case "refer" -> referrals = Referral.parse(value);
            case "sec" -> requireAmong("sys", value, option, "ftnfs has only sec=sys");
            case "xprtsec" -> requireAmong("none", value, option, "ftnfs does not encrypt NFS traffic");
            case "security_label" -> throw unsupported(option, "ftnfs keeps no security labels");
            case "squash_uids", "squash_gids" -> throw unsupported(option, "ftnfs squashes only root or everyone");
            default -> {
                if (!WITHOUT_EFFECT.contains(name)) {
                    throw unknown(option, name);
                }
            }
        }
    }

    private static IllegalArgumentException unknown(String option, String name) {
        List<String> known = Stream.concat(
                        WITH_EFFECT.stream(), WITHOUT_EFFECT.stream().sorted())
                .toList();
        String hint = Spelling.nearest(name, known)
                .map(near -> "did you mean '" + near + "'?")
                .orElse("use " + String.join(", ", WITH_EFFECT));
        return new IllegalArgumentException("unknown option '" + option + "'; " + hint);
    }

    // A list that allows the unprotected form promises no protection, so it can be honoured.
    private static void requireAmong(String unprotected, String list, String option, String reason) {
        if (!List.of(list.split(":", -1)).contains(unprotected)) {
            throw unsupported(option, reason);
        }
    }

    private static IllegalArgumentException unsupported(String option, String reason) {
        return new IllegalArgumentException(
                "option '" + option + "' is not supported: " + reason + "; remove it if you can do without");
    }

    // Old files write nobody as -2.
    private static int parseId(String option, String value) {
        if (!value.matches("-?\\d{1,10}")
                || Long.parseLong(value) < Integer.MIN_VALUE
                || Long.parseLong(value) > MAX_ID) {
            throw new IllegalArgumentException("'" + option + "' needs a number from 0 to " + MAX_ID);
        }
        return (int) Long.parseLong(value);
    }
}
