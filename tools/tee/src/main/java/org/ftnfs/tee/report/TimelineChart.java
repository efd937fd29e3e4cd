package org.ftnfs.tee.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.tee.results.Summary;
import org.ftnfs.text.plot.Axis;
import org.ftnfs.text.plot.Figure;
import org.ftnfs.text.plot.Figure.Line;
import org.ftnfs.text.plot.Figure.Point;

/** Plots the shares of objects synchronized and of calls compared, over time. The style is in {@code report.css}. */
final class TimelineChart {
    private static final int MAX_TICKS = 9;
    private static final long[] TICK_SECONDS = {1, 2, 5, 10, 20, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400};
    private static final String LEGEND = "<p class=\"legend\"><span class=\"objects\">Objects synchronized</span>"
            + "<span class=\"calls\">Calls compared</span></p>";
    private static final Axis PERCENT = new Axis(
            "Share",
            false,
            IntStream.of(0, 25, 50, 75, 100)
                    .mapToObj(percent -> new Axis.Tick(percent, percent + "%"))
                    .toList());

    private TimelineChart() {}

    static String render(List<Summary.Sample> samples) {
        if (samples.size() < 2) {
            return "<p>Too little time has passed for a chart.</p>";
        }
        List<Line> lines = new ArrayList<>(List.of(objectsSynchronized(samples)));
        lines.addAll(callsCompared(samples));
        Axis time = timeAxis(
                samples.get(0).timeMillis(), samples.get(samples.size() - 1).timeMillis());
        return LEGEND + Figure.embedded(new Figure.Panel("Coverage over time", time, PERCENT, lines));
    }

    private static Axis timeAxis(long startMillis, long endMillis) {
        long spanMillis = Math.max(1, endMillis - startMillis);
        long needed = spanMillis / 1000 / MAX_TICKS + 1;
        long step = Arrays.stream(TICK_SECONDS)
                .filter(each -> each >= needed)
                .findFirst()
                .orElse((needed / 86400 + 1) * 86400);
        List<Axis.Tick> ticks = new ArrayList<>();
        for (long second = 0; second * 1000 <= spanMillis; second += step) {
            String label = step < 60 ? second + " s" : step < 3600 ? second / 60 + " min" : second / 3600 + " h";
            ticks.add(new Axis.Tick((double) (startMillis + second * 1000), label));
        }
        return new Axis("Time", false, ticks, (double) (startMillis + spanMillis));
    }

    /** Goes backwards in time, because the size of a tree that is being walked is known only from later samples. */
    private static Line objectsSynchronized(List<Summary.Sample> samples) {
        List<Point> points = new ArrayList<>();
        long total = 0;
        for (int i = samples.size() - 1; i >= 0; i--) {
            Summary.Sample sample = samples.get(i);
            total = sample.complete() ? sample.objects() : Math.max(total, sample.objects());
            points.add(point(sample, sample.objectsSynchronized(), total));
        }
        return new Line("objects", points);
    }

    /** Each interval between two samples is a level step. An interval without calls leaves a gap. */
    private static List<Line> callsCompared(List<Summary.Sample> samples) {
        List<Line> lines = new ArrayList<>();
        boolean afterGap = true;
        for (int i = 1; i < samples.size(); i++) {
            Summary.Sample start = samples.get(i - 1);
            Summary.Sample end = samples.get(i);
            long calls = end.calls() - start.calls();
            long compared = end.compared() - start.compared();
            if (calls > 0) {
                if (afterGap) {
                    lines.add(new Line("calls", new ArrayList<>()));
                }
                List<Point> points = lines.get(lines.size() - 1).points();
                points.add(point(start, compared, calls));
                points.add(point(end, compared, calls));
            }
            afterGap = calls <= 0;
        }
        return lines;
    }

    private static Point point(Summary.Sample when, long part, long whole) {
        return new Point((double) when.timeMillis(), 100.0 * part / Math.max(1, whole));
    }
}
