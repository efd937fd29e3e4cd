package org.ftnfs.offline;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.Locale;
import org.apiguardian.api.API;

/** Tells the operator how far a tool is, and what went wrong on the way. */
public final class Progress {
    private static final int STANDARD_ERROR = 2;
    private static final long TERMINAL_PAUSE_NANOS = 200_000_000;
    private static final long LOG_PAUSE_NANOS = 5_000_000_000L;
    private static final String ERASE_LINE = "\r\033[K";

    private final PrintWriter out;
    private final PrintWriter err;
    private final boolean onTerminal;
    private final long startedAtNanos = System.nanoTime();
    private long shownAtNanos = startedAtNanos;
    private boolean lineIsOpen;
    private long files;
    private long bytes;
    private long expectedBytes;
    private long problems;

    /** Problems and the outcome go to {@code out}; progress and remarks go to {@code err}. */
    Progress(PrintWriter out, PrintWriter err, boolean onTerminal) {
        this.out = out;
        this.err = err;
        this.onTerminal = onTerminal;
    }

    /** {@code err} is the process's standard error. */
    public static Progress to(PrintWriter out, PrintWriter err) throws IOException {
        Libc.load();
        return new Progress(out, err, Libc.isatty(STANDARD_ERROR) == 1);
    }

    void expect(long totalBytes) {
        expectedBytes = totalBytes;
    }

    void addFile() {
        files++;
        show();
    }

    void addFiles(long count) {
        files += count;
    }

    long files() {
        return files;
    }

    void addBytes(long count) {
        bytes += count;
        show();
    }

    long bytes() {
        return bytes;
    }

    /** Reports that something was lost or is wrong, which makes the command fail in the end. */
    void problem(String text) {
        problems++;
        closeLine();
        out.println(text);
    }

    void problem(TreePath path, String text) {
        problem(path + ": " + text);
    }

    @API(status = API.Status.INTERNAL)
    public void remark(String text) {
        closeLine();
        err.println(text);
    }

    /** Prints the outcome, and tells whether there was no problem. */
    @API(status = API.Status.INTERNAL)
    public boolean finish(String verb) {
        closeLine();
        out.printf(
                Locale.ROOT,
                "%s %s and %s in %.1f s: %s.%n",
                verb,
                count(files, "file"),
                size(bytes),
                (System.nanoTime() - startedAtNanos) / 1e9,
                problems == 0 ? "no problems" : count(problems, "problem"));
        return problems == 0;
    }

    void closeLine() {
        if (lineIsOpen) {
            lineIsOpen = false;
            err.print(ERASE_LINE);
            err.flush();
        }
    }

    static String count(long number, String noun) {
        return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
    }

    private void show() {
        long now = System.nanoTime();
        if (now - shownAtNanos < (onTerminal ? TERMINAL_PAUSE_NANOS : LOG_PAUSE_NANOS)) {
            return;
        }
        shownAtNanos = now;
        String share = expectedBytes == 0 ? "" : " (" + Math.min(100, (long) (100.0 * bytes / expectedBytes)) + "%)";
        String rate = size((long) (bytes * 1e9 / (now - startedAtNanos)));
        String line = count(files, "file") + ", " + size(bytes) + share + ", " + rate + "/s";
        err.print(onTerminal ? ERASE_LINE + line : line + "\n");
        err.flush();
        lineIsOpen = onTerminal;
    }

    private static String size(long bytes) {
        int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10;
        return power == 0
                ? count(bytes, "byte")
                : String.format(Locale.ROOT, "%.1f %ciB", bytes / Math.pow(1024, power), "KMGTPE".charAt(power - 1));
    }
}
