package org.ftnfs.bench.report;

import java.util.List;
import java.util.Locale;

/** Line plots side by side, as one SVG with one legend. It needs no script, font or style from outside. */
final class Figure {
    private static final int WIDTH = 960;
    private static final int PLOT_TOP = 92;
    private static final int PLOT_HEIGHT = 260;
    private static final int HEIGHT = PLOT_TOP + PLOT_HEIGHT + 56;
    private static final int LEFT_MARGIN = 64;
    private static final int RIGHT_MARGIN = 26;
    private static final int LETTER_WIDTH = 8;

    /** Okabe and Ito's colours, which colour-blind readers can tell apart. The marks differ as well. */
    private static final List<String> COLOURS =
            List.of("#d55e00", "#009e73", "#0072b2", "#cc79a7", "#e69f00", "#000000");

    private static final List<String> MARKS =
            List.of("m-3.5-3.5h7v7h-7z", "m0-4.5l4.5 8h-9z", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z", "m0-5l5 5-5 5-5-5z");

    record Point(double x, double y) {}

    record Line(String server, List<Point> points) {}

    record Panel(String title, Axis x, Axis y, List<Line> lines) {}

    private final StringBuilder svg = new StringBuilder();
    private final List<String> servers;

    private Figure(List<String> servers) {
        this.servers = servers;
    }

    /** A server's place in the list chooses its colour. No text may hold markup. */
    static String draw(String title, List<String> servers, List<Panel> panels) {
        Figure figure = new Figure(servers);
        figure.svg
                .append("<svg xmlns='http://www.w3.org/2000/svg' role='img' font-family='sans-serif' font-size='13'")
                .append(" width='%s' height='%s' viewBox='0 0 %1$s %2$s'>\n".formatted(WIDTH, HEIGHT))
                .append("<title>" + title + "</title>\n<rect width='100%' height='100%' fill='#fff'/>\n");
        figure.text(16, 26, "font-size='16' font-weight='bold'", title);
        figure.legend();
        double width = (double) WIDTH / panels.size();
        for (int i = 0; i < panels.size(); i++) {
            figure.panel(panels.get(i), i * width + LEFT_MARGIN, width - LEFT_MARGIN - RIGHT_MARGIN);
        }
        return figure.svg + "</svg>\n";
    }

    private void legend() {
        double x = 16;
        for (String server : servers) {
            stroke("M" + at(x, 48) + "h28", colourOf(server), 2);
            mark(server, at(x + 14, 48));
            text(x + 34, 52, "", server);
            x += 54 + LETTER_WIDTH * server.length();
        }
    }

    private void panel(Panel panel, double left, double width) {
        double bottom = PLOT_TOP + PLOT_HEIGHT;
        String middle = "text-anchor='middle'";
        text(left + width / 2, PLOT_TOP - 12, middle + " font-weight='bold'", panel.title);
        for (Axis.Tick tick : panel.y.ticks()) {
            double y = bottom - panel.y.share(tick.value()) * PLOT_HEIGHT;
            stroke("M" + at(left, y) + "L" + at(left + width, y), "#ddd", 1);
            text(left - 8, y + 4, "text-anchor='end'", tick.label());
        }
        for (Axis.Tick tick : panel.x.ticks()) {
            double x = left + panel.x.share(tick.value()) * width;
            stroke("M" + at(x, bottom) + "v5", "#555", 1);
            text(x, bottom + 20, middle + " font-size='12'", tick.label());
        }
        stroke("M" + at(left, bottom) + "L" + at(left + width, bottom), "#555", 1);
        text(left + width / 2, bottom + 42, middle, panel.x.title());
        text(
                0,
                0,
                middle + " transform='translate(" + at(left - 46, bottom - PLOT_HEIGHT / 2.0) + ") rotate(-90)'",
                panel.y.title());
        for (Line line : panel.lines) {
            List<String> places = line.points.stream()
                    .map(point ->
                            at(left + panel.x.share(point.x) * width, bottom - panel.y.share(point.y) * PLOT_HEIGHT))
                    .toList();
            stroke("M" + String.join("L", places), colourOf(line.server), 2);
            places.forEach(place -> mark(line.server, place));
        }
    }

    private void mark(String server, String place) {
        svg.append("<path d='M%s%s' fill='%s'/>\n"
                .formatted(place, MARKS.get(servers.indexOf(server) % MARKS.size()), colourOf(server)));
    }

    private void stroke(String path, String colour, int width) {
        svg.append("<path d='%s' fill='none' stroke='%s' stroke-width='%s'/>\n".formatted(path, colour, width));
    }

    private void text(double x, double y, String attributes, String text) {
        svg.append(String.format(Locale.ROOT, "<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, attributes, text));
    }

    private String colourOf(String server) {
        return COLOURS.get(servers.indexOf(server) % COLOURS.size());
    }

    private static String at(double x, double y) {
        return String.format(Locale.ROOT, "%.1f %.1f", x, y);
    }
}
