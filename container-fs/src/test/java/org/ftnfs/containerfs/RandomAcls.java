package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Draws ACLs for the tests that change a volume at random. */
final class RandomAcls {
    private RandomAcls() {}

    static Acl orNone(SplittableRandom random) throws FsException {
        if (random.nextInt(4) == 0) {
            return Acl.NONE;
        }
        List<Acl.Entry> entries =
                new ArrayList<>(Acl.ofMode(random.nextInt(01000)).entries());
        entries.add(new Acl.Entry(Acl.Kind.MASK, random.nextInt(8)));
        for (int id = random.nextInt(4); id > 0; id--) {
            entries.add(new Acl.Entry(random.nextBoolean() ? Acl.Kind.USER : Acl.Kind.GROUP, id, random.nextInt(8)));
        }
        return Acl.of(entries);
    }
}
