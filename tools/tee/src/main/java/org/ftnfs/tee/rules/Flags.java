package org.ftnfs.tee.rules;

import java.util.StringJoiner;
import org.apiguardian.api.API;

/** The sets of bits that reports and rules spell by name, such as {@code READ|LOOKUP}. */
@API(status = API.Status.INTERNAL)
public enum Flags {
    ACCESS("READ LOOKUP MODIFY EXTEND DELETE EXECUTE XAREAD XAWRITE XALIST"),
    PROPERTIES("LINK SYMLINK - HOMOGENEOUS CANSETTIME"),
    SHARE("READ WRITE"),
    OPEN_RESULT("- CONFIRM LOCKTYPE_POSIX PRESERVE_UNLINKED - MAY_NOTIFY_LOCK"),
    ACL_SUPPORT("ALLOW DENY AUDIT ALARM");

    /** The names start at the lowest bit, and a dash stands for a bit without one. */
    private final String names;

    Flags(String names) {
        this.names = names;
    }

    public static String octal(int mode) {
        return "0" + Integer.toOctalString(mode);
    }

    /** Bits without a name come last, as one hexadecimal number. */
    public String text(int bits) {
        StringJoiner text = new StringJoiner("|").setEmptyValue("none");
        int rest = bits;
        int bit = 1;
        for (String name : names.split(" ", -1)) {
            if ((bits & bit) != 0 && !name.equals("-")) {
                text.add(name);
                rest &= ~bit;
            }
            bit <<= 1;
        }
        return (rest == 0 ? text : text.add("0x" + Integer.toHexString(rest))).toString();
    }
}
