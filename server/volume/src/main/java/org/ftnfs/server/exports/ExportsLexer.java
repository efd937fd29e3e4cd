package org.ftnfs.server.exports;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Splits an exports file into entries and words, minding comments, quotes and continued lines. */
final class ExportsLexer {
    record Word(String text, int line) {}

    private final List<List<Word>> entries = new ArrayList<>();
    private final List<Word> entry = new ArrayList<>();

    private ExportsLexer() {}

    /** Each entry has at least one word. One that cannot be split is reported and left out. */
    static List<List<Word>> split(String text, Consumer<ExportsException> onMistake) {
        ExportsLexer lexer = new ExportsLexer();
        int number = 0;
        for (String line : text.lines().toList()) {
            try {
                if (!lexer.scan(line.stripTrailing(), ++number)) {
                    lexer.endEntry();
                }
            } catch (ExportsException e) {
                onMistake.accept(e);
                lexer.entry.clear();
            }
        }
        lexer.endEntry();
        return lexer.entries;
    }

    private boolean scan(String line, int number) throws ExportsException {
        StringBuilder word = new StringBuilder();
        boolean quoted = false;
        boolean inOptions = false;
        boolean continued = false;
        for (int i = 0; i < line.length(); i++) {
            char c = line.charAt(i);
            if (c == '"') {
                quoted = !quoted;
            } else if (quoted) {
                word.append(c);
            } else if (c == '#' && word.isEmpty()) {
                break;
            } else if (c == '\\' && i == line.length() - 1) {
                continued = true;
            } else if (!Character.isWhitespace(c) && !Character.isSpaceChar(c)) {
                inOptions = !entry.isEmpty() && (c == '(' || (inOptions && c != ')'));
                word.append(c);
            } else if (!inOptions) {
                endWord(word, number);
            }
        }
        if (quoted) {
            throw new ExportsException(number, "a quote is not closed; add the closing \"");
        }
        endWord(word, number);
        return continued;
    }

    private void endWord(StringBuilder word, int number) {
        if (!word.isEmpty()) {
            entry.add(new Word(word.toString(), number));
            word.setLength(0);
        }
    }

    private void endEntry() {
        if (!entry.isEmpty()) {
            entries.add(List.copyOf(entry));
            entry.clear();
        }
    }
}
