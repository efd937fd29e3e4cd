package org.ftnfs.server.exports;

import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.rpc.TransportSecurity;
import org.ftnfs.text.Spelling;

/** The exports(5) options of a client, or the defaults of a line. A later option overrides an earlier one. */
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
            "refer",
            "sec",
            "xprtsec");

    private static final Map<String, String> OTHER_NAMES = Map.of("unix", "sys", "null", "none");

    private static final long MAX_ID = 0xFFFF_FFFFL;

    /** These rights apply to each flavor that is named later, and to AUTH_SYS if none is named. */
    private FlavorRights common = FlavorRights.DEFAULT;

    private final Map<SecurityFlavor, FlavorRights> byFlavor = new LinkedHashMap<>();
    private TransportSecurity transport = TransportSecurity.NONE;
    private int anonUid = Grant.NOBODY;
    private int anonGid = Grant.NOBODY;
    private boolean insecureLocks;
    private List<Referral> referrals = List.of();

    /** Makes the options of a client that has none, as in exports(5). */
    ExportOptions() {}

    private ExportOptions(ExportOptions base) {
        common = base.common;
        byFlavor.putAll(base.byFlavor);
        transport = base.transport;
        anonUid = base.anonUid;
        anonGid = base.anonGid;
        insecureLocks = base.insecureLocks;
        referrals = base.referrals;
    }

    /**
     * Gives these options with a list applied, whose flavors replace any that were named before. In a list with several
     * {@code sec=}, the rights that follow one apply only to its flavors. With just one, the order does not matter.
     */
    ExportOptions with(String list) {
        ExportOptions next = new ExportOptions(this);
        List<String> options =
                Stream.of(list.split(",", -1)).filter(each -> !each.isEmpty()).toList();
        long sections = options.stream().filter(ExportOptions::namesFlavors).count();
        // A flavor that is named again keeps what the defaults have said of it.
        Map<SecurityFlavor, FlavorRights> inherited = new HashMap<>(byFlavor);
        if (sections > 0) {
            next.byFlavor.clear();
        }
        List<SecurityFlavor> section = List.of();
        for (String option : options) {
            if (namesFlavors(option)) {
                section = parseList(option, SecurityFlavor.values(), SecurityFlavor::label, SecurityFlavor.SYS);
                section.forEach(
                        flavor -> next.byFlavor.putIfAbsent(flavor, inherited.getOrDefault(flavor, next.common)));
            } else if (sections > 1 && !section.isEmpty()) {
                section.forEach(flavor -> next.byFlavor.computeIfPresent(flavor, (same, old) -> old.with(option)));
                next.set(option);
            } else {
                requireUnambiguous(option, sections == 0);
                inherited.replaceAll((flavor, old) -> old.with(option));
                next.common = next.common.with(option);
                next.byFlavor.replaceAll((flavor, old) -> old.with(option));
                next.set(option);
            }
        }
        return next;
    }

    Grant grant() {
        FlavorRights all = byFlavor.values().stream().reduce(FlavorRights::or).orElse(common);
        List<Protection.Allowed> flavors = byFlavor.keySet().equals(Set.of(SecurityFlavor.SYS))
                ? List.of()
                : byFlavor.entrySet().stream()
                        .map(entry -> new Protection.Allowed(entry.getKey(), entry.getValue()))
                        .toList();
        return new Grant(
                all.readOnly(),
                all.secure(),
                all.rootSquash(),
                all.allSquash(),
                anonUid,
                anonGid,
                insecureLocks,
                referrals,
                new Protection(flavors, transport));
    }

    /** The Linux server would leave the flavors' rights as they are, so widening them all could be a surprise. */
    private void requireUnambiguous(String option, boolean namesNoFlavor) {
        long widened = byFlavor.values().stream()
                .filter(old -> !old.or(old.with(option)).equals(old.or(old)))
                .count();
        if (namesNoFlavor && widened > 0 && widened < byFlavor.size()) {
            throw new IllegalArgumentException("'" + option
                    + "' would undo what the line's defaults deny to some flavors; give the client a sec=");
        }
    }

    private static boolean namesFlavors(String option) {
        return option.equals("sec") || option.startsWith("sec=");
    }

    /** Checks any option, and applies those that are the same for all flavors. */
    private void set(String option) {
        switch (option) {
            case "ro", "rw", "secure", "insecure", "root_squash", "no_root_squash", "all_squash", "no_all_squash" -> {}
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
            case "xprtsec" ->
                transport = Collections.min(parseList(
                        option, TransportSecurity.values(), TransportSecurity::label, TransportSecurity.NONE));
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

    /** A list that allows the unprotected choice promises no protection, so unknown names in it are passed over. */
    private static <T> List<T> parseList(String option, T[] choices, Function<T, String> label, T unprotected) {
        List<String> names = Stream.of(option.substring(option.indexOf('=') + 1).split(":", -1))
                .map(name -> OTHER_NAMES.getOrDefault(name, name))
                .toList();
        List<T> known = names.stream()
                .flatMap(name ->
                        Stream.of(choices).filter(choice -> label.apply(choice).equals(name)))
                .toList();
        if (known.size() < names.size() && !known.contains(unprotected)) {
            throw new IllegalArgumentException("option '" + option + "' takes a list of "
                    + Stream.of(choices).map(label).collect(Collectors.joining(", ")) + ", with colons between them");
        }
        return known;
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
