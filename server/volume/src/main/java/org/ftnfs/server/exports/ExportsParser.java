package org.ftnfs.server.exports;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.server.exports.ExportsLexer.Word;

/** Reads entries of the form {@code PATH [-DEFAULTS] CLIENT[(OPTIONS)]...}. */
final class ExportsParser {
    private static final int MAX_EXPORTS = 4096;
    private static final int MAX_CLIENTS_PER_EXPORT = 4096;
    /** This is MNTPATHLEN of RFC 1813, section 5.1.4. */
    private static final int MAX_PATH_BYTES = 1024;

    private static final Pattern CLIENT = Pattern.compile("([^()]*)(?:\\(([^()]*)\\))?");
    private static final Pattern OCTAL_ESCAPE = Pattern.compile("\\\\([0-3][0-7]{2})");

    private final Map<String, List<Client>> clientsByPath = new LinkedHashMap<>();
    private int line = 1;

    private ExportsParser() {}

    /** Gives the earlier exports together with those of the text. A bad entry is reported and left out whole. */
    static List<Export> parse(List<Export> earlier, String text, Consumer<ExportsException> onMistake) {
        ExportsParser parser = new ExportsParser();
        earlier.forEach(export -> parser.clientsByPath.put(export.path(), new ArrayList<>(export.clients())));
        for (List<Word> entry : ExportsLexer.split(text, onMistake)) {
            try {
                parser.addEntry(entry);
            } catch (IllegalArgumentException e) {
                onMistake.accept(new ExportsException(parser.line, String.valueOf(e.getMessage())));
            }
        }
        return parser.clientsByPath.entrySet().stream()
                .map(entry -> new Export(entry.getKey(), entry.getValue()))
                .toList();
    }

    private void addEntry(List<Word> entry) {
        line = entry.get(0).line();
        String path = parsePath(entry.get(0).text());
        List<Client> clients = new ArrayList<>();
        ExportOptions defaults = new ExportOptions();
        String bareClient = "";
        for (Word word : entry.subList(1, entry.size())) {
            line = word.line();
            String text = word.text();
            if (text.startsWith("-")) {
                defaults = defaults.with(text.substring(1));
                continue;
            }
            // The kernel server reads "host (rw)" as giving rw to the whole world, which nobody means.
            if (text.startsWith("(") && !bareClient.isEmpty()) {
                throw new IllegalArgumentException("the space in '" + bareClient + " " + text
                        + "' would give those options to every host; remove it, or write *" + text);
            }
            clients.add(parseClient(text, defaults));
            bareClient = text.endsWith(")") ? "" : text;
            checkBounds(path, clients);
        }
        if (clients.isEmpty()) {
            clients.add(Client.parse("*", defaults.grant()));
            checkBounds(path, clients);
        }
        clientsByPath.computeIfAbsent(path, unused -> new ArrayList<>()).addAll(clients);
    }

    private void checkBounds(String path, List<Client> added) {
        if (clientsByPath.size() == MAX_EXPORTS && !clientsByPath.containsKey(path)) {
            throw new IllegalArgumentException("over " + MAX_EXPORTS + " exports; export a common parent instead");
        }
        if (clientsByPath.getOrDefault(path, List.of()).size() + added.size() > MAX_CLIENTS_PER_EXPORT) {
            throw new IllegalArgumentException("over " + MAX_CLIENTS_PER_EXPORT + " clients; give networks instead");
        }
    }

    private static Client parseClient(String text, ExportOptions defaults) {
        Matcher matcher = CLIENT.matcher(text);
        if (!matcher.matches()) {
            throw new IllegalArgumentException("cannot read '" + text + "'; write CLIENT(OPTION,OPTION)");
        }
        Grant grant = (matcher.group(2) == null ? defaults : defaults.with(matcher.group(2))).grant();
        return Client.parse(matcher.group(1).isEmpty() ? "*" : matcher.group(1), grant);
    }

    private static String parsePath(String text) {
        if (!text.startsWith("/")) {
            throw new IllegalArgumentException("'" + text + "' is not an absolute path; start the line with one");
        }
        List<String> components = new ArrayList<>();
        for (String component : unescape(text).split("/", -1)) {
            if (component.equals("..")) {
                throw new IllegalArgumentException("'" + text + "' contains '..'; give the directory's own path");
            }
            if (!component.isEmpty() && !component.equals(".")) {
                components.add(component);
            }
        }
        String path = "/" + String.join("/", components);
        if (path.indexOf('\0') >= 0 || path.indexOf('\uFFFD') >= 0) {
            throw new IllegalArgumentException("the path is not UTF-8 text; save the file as UTF-8");
        }
        if (path.getBytes(StandardCharsets.UTF_8).length > MAX_PATH_BYTES) {
            throw new IllegalArgumentException("the path is over " + MAX_PATH_BYTES + " bytes; export a shorter one");
        }
        return path;
    }

    // An escape stands for one byte, so it is replaced in a view of the text that has one char for each byte.
    private static String unescape(String text) {
        String bytes = new String(text.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1);
        String replaced = OCTAL_ESCAPE
                .matcher(bytes)
                .replaceAll(
                        escape -> Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 8))));
        return new String(replaced.getBytes(StandardCharsets.ISO_8859_1), StandardCharsets.UTF_8);
    }
}
