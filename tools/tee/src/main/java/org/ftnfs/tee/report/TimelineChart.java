package org.ftnfs.tee.report;

import java.util.Arrays;
import java.util.List;
import org.ftnfs.tee.results.Summary;

/** Draws the shares of objects synchronized and of calls compared, over time, as inline SVG. */
final class TimelineChart {
    private static final int WIDTH = 900;
    private static final int HEIGHT = 250;
    private static final int LEFT = 48;
    private static final int RIGHT = WIDTH - 24;
    private static final int TOP = 10;
    private static final int BOTTOM = HEIGHT - 28;
    private static final int MAX_TICKS = 9;
    private static final long[] TICK_SECONDS = {1, 2, 5, 10, 20, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400};

    private final StringBuilder svg = new StringBuilder();
    private final long startMillis;
    private final long spanMillis;

    private TimelineChart(long startMillis, long endMillis) {
        this.startMillis = startMillis;
        this.spanMillis = Math.max(1, endMillis - startMillis);
    }

    static String render(List<Summary.Sample> samples) {
        if (samples.size() < 2) {
            return "<p>Too little time has passed for a chart.</p>";
        }
        TimelineChart chart = new TimelineChart(
                samples.get(0).timeMillis(), samples.get(samples.size() - 1).timeMillis());
        chart.svg.append("<p class=\"legend\"><span class=\"objects\">Objects synchronized</span>"
                + "<span class=\"calls\">Calls compared</span></p>");
        chart.svg.append(
                "<svg role=\"img\" aria-label=\"Coverage over time\" viewBox=\"0 0 " + WIDTH + " " + HEIGHT + "\">");
        chart.axes();
        chart.series(samples);
        return chart.svg.append("</svg>").toString();
    }

    private void axes() {
        for (int percent = 0; percent <= 100; percent += 25) {
            long y = y(percent, 100);
            svg.append("<path class=\"grid\" d=\"M" + LEFT + " " + y + "H" + RIGHT + "\"/>");
            svg.append(
                    "<text text-anchor=\"end\" x=\"" + (LEFT - 8) + "\" y=\"" + (y + 4) + "\">" + percent + "%</text>");
        }
        long needed = spanMillis / 1000 / MAX_TICKS + 1;
        long step = Arrays.stream(TICK_SECONDS)
                .filter(each -> each >= needed)
                .findFirst()
                .orElse((needed / 86400 + 1) * 86400);
        for (long second = 0; second * 1000 <= spanMillis; second += step) {
            String label = step < 60 ? second + " s" : step < 3600 ? second / 60 + " min" : second / 3600 + " h";
            svg.append("<text text-anchor=\"middle\" x=\"" + x(startMillis + second * 1000) + "\" y=\"" + (HEIGHT - 6)
                    + "\">" + label + "</text>");
        }
    }

    /** While the tree is being walked, its size is only known from later samples. A time without calls is a gap. */
    private void series(List<Summary.Sample> samples) {
        long total = samples.get(samples.size() - 1).objects();
        StringBuilder objects = new StringBuilder();
        StringBuilder calls = new StringBuilder();
        boolean joined = false;
        for (int i = samples.size() - 1; i >= 0; i--) {
            Summary.Sample sample = samples.get(i);
            total = sample.complete() ? sample.objects() : Math.max(total, sample.objects());
            objects.append(objects.isEmpty() ? "M" : "L")
                    .append(x(sample.timeMillis()) + " " + y(sample.objectsSynchronized(), total));
            Summary.Sample before = samples.get(Math.max(0, i - 1));
            if (sample.calls() > before.calls()) {
                long y = y(sample.compared() - before.compared(), sample.calls() - before.calls());
                calls.append(joined ? "L" : "M")
                        .append(x(sample.timeMillis()) + " " + y + "H" + x(before.timeMillis()));
            }
            joined = sample.calls() > before.calls();
        }
        svg.append("<path class=\"objects\" d=\"" + objects + "\"/><path class=\"calls\" d=\"" + calls + "\"/>");
    }

    private long x(long timeMillis) {
        return LEFT + (RIGHT - LEFT) * (timeMillis - startMillis) / spanMillis;
    }

    private static long y(long part, long whole) {
        return BOTTOM - (BOTTOM - TOP) * part / Math.max(1, whole);
    }
}
