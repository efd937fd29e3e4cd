package org.ftnfs.text.plot;

import java.util.List;
import java.util.Locale;
import org.apiguardian.api.API;

/** Draws line plots as SVG, either as a file of their own or as part of an HTML page. */
@API(status = API.Status.INTERNAL)
public final class Figure {
    private static final int WIDTH = 960;
    private static final int PLOT_TOP = 92;
    private static final int PLOT_HEIGHT = 260;
    private static final int HEIGHT = PLOT_TOP + PLOT_HEIGHT + 56;
    private static final int LEFT_MARGIN = 64;
    private static final int RIGHT_MARGIN = 26;
    private static final int LETTER_WIDTH = 8;
    private static final String CENTRED = "text-anchor='middle'";

    private static final String EMBEDDED_VIEW = "0 0 900 250";
    private static final Area EMBEDDED_AREA = new Area(48, 222, 828, 212);

    /** These are Okabe and Ito's colours, which colour-blind readers can tell apart. The marks differ as well. */
    private static final List<String> COLOURS =
            List.of("#d55e00", "#009e73", "#0072b2", "#cc79a7", "#e69f00", "#000000");

    private static final List<String> MARKS =
            List.of("m-3.5-3.5h7v7h-7z", "m0-4.5l4.5 8h-9z", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z", "m0-5l5 5-5 5-5-5z");

    public record Point(double x, double y) {}

    /** Points that are joined in their order. A series with gaps is several lines of one name. */
    public record Line(String series, List<Point> points) {}

    public record Panel(String title, Axis x, Axis y, List<Line> lines) {}

    /** The rectangle that a panel's axes span, in SVG's coordinates, whose y grows downwards. */
    private record Area(double left, double bottom, double width, double height) {
        double x(Axis axis, double value) {
            return left + axis.share(value) * width;
        }

        double y(Axis axis, double value) {
            return bottom - axis.share(value) * height;
        }

        String across(double y) {
            return "M" + at(left, y) + "L" + at(left + width, y);
        }
    }

    private final StringBuilder svg = new StringBuilder();

    private Figure() {}

    /**
     * Draws panels side by side under one legend, as a file that needs no script, font or style from outside. The place
     * of a series in the list chooses its colour and its mark.
     */
    public static String standalone(String title, List<String> series, List<Panel> panels) {
        Figure figure = new Figure();
        figure.svg
                .append("<svg xmlns='http://www.w3.org/2000/svg' role='img' font-family='sans-serif' font-size='13'")
                .append(" width='%s' height='%s' viewBox='0 0 %1$s %2$s'>\n".formatted(WIDTH, HEIGHT))
                .append("<title>" + escape(title) + "</title>\n<rect width='100%' height='100%' fill='#fff'/>\n");
        figure.text(16, 26, "font-size='16' font-weight='bold'", title);
        figure.legend(series);
        double share = (double) WIDTH / panels.size();
        double width = share - LEFT_MARGIN - RIGHT_MARGIN;
        for (int i = 0; i < panels.size(); i++) {
            Area area = new Area(i * share + LEFT_MARGIN, PLOT_TOP + PLOT_HEIGHT, width, PLOT_HEIGHT);
            figure.titledPanel(panels.get(i), area, series);
        }
        return figure.svg + "</svg>\n";
    }

    /**
     * Draws one panel for a page that supplies the heading, the legend and the style. The grid has the CSS class
     * {@code grid}, and each line has the name of its series as its class.
     */
    public static String embedded(Panel panel) {
        Figure figure = new Figure();
        figure.svg.append(
                "<svg role='img' aria-label='%s' viewBox='%s'>\n".formatted(escape(panel.title), EMBEDDED_VIEW));
        figure.grid(panel.y, EMBEDDED_AREA, "class='grid'");
        panel.x.ticks().forEach(tick -> figure.labelBelow(panel.x, tick, EMBEDDED_AREA));
        for (Line line : panel.lines) {
            figure.line(panel, line, EMBEDDED_AREA, "class='" + escape(line.series) + "'");
        }
        return figure.svg + "</svg>\n";
    }

    private void legend(List<String> series) {
        double x = 16;
        for (int i = 0; i < series.size(); i++) {
            path("M" + at(x, 48) + "h28", stroke(colourOf(i), 2));
            mark(i, at(x + 14, 48));
            text(x + 34, 52, "", series.get(i));
            x += 54 + LETTER_WIDTH * series.get(i).length();
        }
    }

    private void titledPanel(Panel panel, Area area, List<String> series) {
        double centre = area.left + area.width / 2;
        text(centre, PLOT_TOP - 12, CENTRED + " font-weight='bold'", panel.title);
        grid(panel.y, area, stroke("#ddd", 1));
        for (Axis.Tick tick : panel.x.ticks()) {
            path("M" + at(area.x(panel.x, tick.value()), area.bottom) + "v5", stroke("#555", 1));
            labelBelow(panel.x, tick, area);
        }
        path(area.across(area.bottom), stroke("#555", 1));
        text(centre, area.bottom + 42, CENTRED, panel.x.title());
        String beside = at(area.left - 46, area.bottom - area.height / 2);
        text(0, 0, CENTRED + " transform='translate(" + beside + ") rotate(-90)'", panel.y.title());
        for (Line line : panel.lines) {
            int index = series.indexOf(line.series);
            line(panel, line, area, stroke(colourOf(index), 2));
            placesOf(panel, line, area).forEach(place -> mark(index, place));
        }
    }

    private void grid(Axis axis, Area area, String style) {
        for (Axis.Tick tick : axis.ticks()) {
            double y = area.y(axis, tick.value());
            path(area.across(y), style);
            text(area.left - 8, y + 4, "text-anchor='end'", tick.label());
        }
    }

    private void labelBelow(Axis axis, Axis.Tick tick, Area area) {
        text(area.x(axis, tick.value()), area.bottom + 20, CENTRED + " font-size='12'", tick.label());
    }

    private void line(Panel panel, Line line, Area area, String style) {
        path("M" + String.join("L", placesOf(panel, line, area)), style);
    }

    private static List<String> placesOf(Panel panel, Line line, Area area) {
        return line.points.stream()
                .map(point -> at(area.x(panel.x, point.x), area.y(panel.y, point.y)))
                .toList();
    }

    private void mark(int series, String place) {
        path("M" + place + MARKS.get(series % MARKS.size()), "fill='" + colourOf(series) + "'");
    }

    private void path(String steps, String style) {
        svg.append("<path d='%s' %s/>\n".formatted(steps, style));
    }

    private void text(double x, double y, String style, String text) {
        svg.append(String.format(Locale.ROOT, "<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, style, escape(text)));
    }

    private static String stroke(String colour, int width) {
        return "fill='none' stroke='%s' stroke-width='%s'".formatted(colour, width);
    }

    private static String colourOf(int series) {
        return COLOURS.get(series % COLOURS.size());
    }

    private static String at(double x, double y) {
        return String.format(Locale.ROOT, "%.1f %.1f", x, y);
    }

    private static String escape(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace("'", "&#39;");
    }
}
