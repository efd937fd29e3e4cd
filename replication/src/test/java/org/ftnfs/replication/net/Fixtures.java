package org.ftnfs.replication.net;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

public final class Fixtures {
    private Fixtures() {}

    public static Trust trust(Path directory, String word) throws IOException {
        return new Trust(Secret.read(Files.writeString(directory.resolve(word + ".secret"), word.repeat(16))), false);
    }
}
