package org.ftnfs.cli;

import java.nio.charset.Charset;
import org.ftnfs.text.PathText;

/** Names that a node has sent, as this terminal can show them. */
final class Names {
    private Names() {}

    /** Escapes a path again for this locale. Other names are plain ASCII, and any other character becomes a mark. */
    static String forTerminal(String name) {
        return name.startsWith("/")
                ? PathText.show(PathText.parse(name), Charset.defaultCharset())
                : name.replaceAll("[^ -~]", "?");
    }

    /** Writes JSON so that its names reach the reader whole in any locale. */
    static String inAscii(String json) {
        StringBuilder text = new StringBuilder(json.length());
        json.chars().forEach(unit -> text.append(unit > '~' ? "\\u%04x".formatted(unit) : Character.toString(unit)));
        return text.toString();
    }
}
