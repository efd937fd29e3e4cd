package org.ftnfs.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The whole screen of the controlling terminal, with its keys. It is left as it was found, also after a signal. */
final class Terminal implements AutoCloseable {
    private static final File DEVICE = new File("/dev/tty");
    private static final Pattern SIZE = Pattern.compile("([1-9]\\d{0,3}) ([1-9]\\d{0,3})");
    private static final int MAX_WAITING_KEYS = 16;

    // These count from the state in /proc/self/stat, which follows the command's name.
    private static final int OWN_GROUP_FIELD = 2;
    private static final int FOREGROUND_GROUP_FIELD = 5;

    /** These switch to the alternate screen, hide the cursor and stop long lines from wrapping, and undo that. */
    private static final String ENTER = "\033[?1049h\033[?25l\033[?7l";

    private static final String LEAVE = "\033[?7h\033[?25h\033[?1049l";

    record Size(int lines, int columns) {}

    private final PrintWriter out;
    private final String savedSettings;
    private final BlockingQueue<Character> keys = new ArrayBlockingQueue<>(MAX_WAITING_KEYS);
    private boolean closed;

    private Terminal(PrintWriter out, String savedSettings) {
        this.out = out;
        this.savedSettings = savedSettings;
    }

    /** The result is empty unless the standard output is a terminal that can move its cursor. */
    static Optional<Terminal> open(PrintWriter out) throws InterruptedException {
        if (!isStandardOutput()
                || !isInForeground()
                || System.getenv().getOrDefault("TERM", "dumb").equals("dumb")) {
            return Optional.empty();
        }
        Optional<Terminal> opened = stty("-g").map(settings -> new Terminal(out, settings));
        if (opened.isPresent()) {
            opened.get().enter();
        }
        return opened;
    }

    Size size() throws InterruptedException {
        Matcher size = SIZE.matcher(stty("size").orElse(""));
        return size.matches()
                ? new Size(Integer.parseInt(size.group(1)), Integer.parseInt(size.group(2)))
                : new Size(24, 80);
    }

    /** Replaces what the screen shows. The lines must hold no control characters. */
    synchronized void draw(List<TopTable.Line> lines, Size size) {
        StringBuilder screen = new StringBuilder();
        for (int row = 0; row < size.lines(); row++) {
            screen.append("\033[").append(row + 1).append("H\033[K");
            if (row < lines.size()) {
                screen.append(textOf(lines.get(row), size.columns()));
            }
        }
        if (!closed) {
            out.append(screen).flush();
        }
    }

    Optional<Character> awaitKey(Duration patience) throws InterruptedException {
        return Optional.ofNullable(keys.poll(patience.toMillis(), TimeUnit.MILLISECONDS));
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            out.append(LEAVE).flush();
            try {
                stty(savedSettings);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private synchronized void enter() throws InterruptedException {
        Runtime.getRuntime().addShutdownHook(new Thread(this::close, "terminal"));
        // A suspended process could not give the screen back, so the key for that is turned off.
        stty("-icanon", "-echo", "min", "1", "susp", "undef");
        out.append(ENTER).flush();
        Thread reader = new Thread(this::readKeys, "keys");
        reader.setDaemon(true);
        reader.start();
    }

    private static String textOf(TopTable.Line line, int columns) {
        String text = line.isHeading() ? line.text() + " ".repeat(columns) : line.text();
        String clipped =
                text.substring(0, text.offsetByCodePoints(0, Math.min(columns, text.codePointCount(0, text.length()))));
        return line.isHeading() ? "\033[7m" + clipped + "\033[m" : clipped;
    }

    private void readKeys() {
        try (InputStream in = new FileInputStream(DEVICE)) {
            for (int key = in.read(); key >= 0; key = in.read()) {
                keys.put((char) key);
            }
        } catch (IOException | InterruptedException e) {
            // The terminal has gone, and its hang-up ends the process.
        }
    }

    private static boolean isStandardOutput() {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/1")).toString();
            return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty") || device.equals("/dev/console");
        } catch (IOException e) {
            return false;
        }
    }

    /** The kernel would stop a background job that changed the terminal's settings. */
    private static boolean isInForeground() {
        try {
            String status = Files.readString(Path.of("/proc/self/stat"), ISO_8859_1);
            String[] fields = status.substring(status.lastIndexOf(')') + 2).split(" ", -1);
            return fields[OWN_GROUP_FIELD].equals(fields[FOREGROUND_GROUP_FIELD]);
        } catch (IOException e) {
            return false;
        }
    }

    /** Java 17 has no other way to a terminal's settings. The result is empty if the program fails. */
    private static Optional<String> stty(String... arguments) throws InterruptedException {
        List<String> command = new ArrayList<>(List.of("stty"));
        command.addAll(List.of(arguments));
        try {
            Process process = new ProcessBuilder(command)
                    .redirectInput(DEVICE)
                    .redirectError(ProcessBuilder.Redirect.DISCARD)
                    .start();
            String output = new String(process.getInputStream().readAllBytes(), ISO_8859_1);
            return process.waitFor() == 0 ? Optional.of(output.strip()) : Optional.empty();
        } catch (IOException e) {
            return Optional.empty();
        }
    }
}
