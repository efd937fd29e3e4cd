package org.ftnfs.server.nfs;

import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfsacl.AclEntry;

/** Reads setfacl's short form of an ACL, with the rights in octal. */
public final class AclText {
    private AclText() {}

    public static List<AclEntry> parse(String text) {
        return Stream.of(text.split(" ", -1)).map(AclText::entryOf).toList();
    }

    private static AclEntry entryOf(String word) {
        String[] parts = word.split(":", -1);
        boolean isNamed = !parts[1].isEmpty();
        int type =
                switch (parts[0]) {
                    case "u" -> isNamed ? AclEntry.USER : AclEntry.OWNER;
                    case "g" -> isNamed ? AclEntry.GROUP : AclEntry.OWNING_GROUP;
                    case "m" -> AclEntry.MASK;
                    default -> AclEntry.OTHERS;
                };
        return new AclEntry(type, isNamed ? Integer.parseInt(parts[1]) : 0, Integer.parseInt(parts[2]));
    }
}
