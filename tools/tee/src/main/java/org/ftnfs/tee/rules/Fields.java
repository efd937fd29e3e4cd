package org.ftnfs.tee.rules;

import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Every field that a rule can name, spelled as in RFC 1813, or as in RFC 8881 if NFSv3 has no such field. */
public final class Fields {
    /** This stands for no field, but says that the server gave no reply in time, a malformed one, or an RPC error. */
    public static final String REPLY = "reply";
    /**
     * This stands for no field, but says that the server keeps refusing a call that would make it equal to the
     * reference.
     */
    public static final String SYNCHRONIZATION = "synchronization";

    private static final List<String> ATTRIBUTES =
            words("attributes_follow type mode nlink uid gid size used rdev fsid fileid atime mtime ctime");
    private static final List<String> BEFORE = words("attributes_follow size mtime ctime");

    public static final Set<String> ALL = list();

    private Fields() {}

    private static Set<String> list() {
        Set<String> all = new TreeSet<>(List.of(REPLY, SYNCHRONIZATION));
        all.addAll(words("status object obj obj.handle_follows access data count eof committed verf"));
        all.addAll(words("entries entries.fileid entries.name_handle entries.name_handle.handle_follows"));
        all.addAll(words("tbytes fbytes abytes tfiles ffiles afiles invarsec"));
        all.addAll(words("rtmax rtpref rtmult wtmax wtpref wtmult dtpref maxfilesize time_delta properties"));
        all.addAll(words("linkmax name_max no_trunc chown_restricted case_insensitive case_preserving"));
        all.addAll(words("obj_attributes.change obj_attributes.acl attrmask attrset supported flavors"));
        all.addAll(words("cinfo cinfo.atomic rflags stateid.seqid stateid.other offset value names"));
        all.addAll(words("denied.owner denied.offset denied.length denied.locktype"));
        all.addAll(words("supported_attrs suppattr_exclcreat fh_expire_type link_support symlink_support named_attr"));
        all.addAll(words("unique_handles lease_time rdattr_error aclsupport cansettime fs_locations homogeneous"));
        all.addAll(words("fs_layout_type clone_blksize change_attr_type xattr_support"));
        for (String group :
                words("obj_attributes dir_attributes symlink_attributes file_attributes entries.name_attributes")) {
            ATTRIBUTES.forEach(member -> all.add(group + "." + member));
        }
        for (String group : words("obj_wcc file_wcc dir_wcc fromdir_wcc todir_wcc linkdir_wcc")) {
            BEFORE.forEach(member -> all.add(group + ".before." + member));
            ATTRIBUTES.forEach(member -> all.add(group + ".after." + member));
        }
        return Collections.unmodifiableSet(all);
    }

    private static List<String> words(String text) {
        return List.of(text.split(" "));
    }
}
