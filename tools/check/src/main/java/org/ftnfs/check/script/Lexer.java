package org.ftnfs.check.script;

/** Cuts a script into words and the punctuation between them, dropping comments. */
final class Lexer {
    enum Kind {
        WORD,
        OPEN,
        CLOSE,
        /** A semicolon or the end of a line. */
        SEPARATOR,
        END
    }

    record Token(Kind kind, String text, Position at) {}

    private final String text;
    private int next;
    private int line = 1;
    private int lineStart;

    Lexer(String text) {
        this.text = text;
    }

    Token next() {
        skipBlanksAndComment();
        var at = new Position(line, next - lineStart + 1);
        if (next == text.length()) {
            return new Token(Kind.END, "", at);
        }
        int start = next;
        char first = text.charAt(next++);
        if (first == '\n') {
            line++;
            lineStart = next;
        }
        Kind kind =
                switch (first) {
                    case '{' -> Kind.OPEN;
                    case '}' -> Kind.CLOSE;
                    case ';', '\n' -> Kind.SEPARATOR;
                    default -> Kind.WORD;
                };
        if (kind == Kind.WORD && !isInWord(first)) {
            throw new ScriptException(at, "only printable ASCII is allowed here; percent-encode other bytes");
        }
        while (kind == Kind.WORD && next < text.length() && isInWord(text.charAt(next))) {
            next++;
        }
        return new Token(kind, text.substring(start, next), at);
    }

    private void skipBlanksAndComment() {
        while (next < text.length() && " \t\r".indexOf(text.charAt(next)) >= 0) {
            next++;
        }
        if (next < text.length() && text.charAt(next) == '#') {
            int lineEnd = text.indexOf('\n', next);
            next = lineEnd < 0 ? text.length() : lineEnd;
        }
    }

    private static boolean isInWord(char c) {
        return c > ' ' && c < 127 && "{};#".indexOf(c) < 0;
    }
}
