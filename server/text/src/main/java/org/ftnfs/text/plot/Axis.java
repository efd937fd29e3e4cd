package org.ftnfs.text.plot;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleUnaryOperator;
import org.apiguardian.api.API;

/** An axis of a plot. It runs from its first tick to {@code end}. */
@API(status = API.Status.INTERNAL)
public record Axis(String title, boolean logarithmic, List<Tick> ticks, double end) {
    private static final int MAX_TICKS = 7;

    public record Tick(double value, String label) {}

    /** Makes an axis that ends at its last tick. */
    public Axis(String title, boolean logarithmic, List<Tick> ticks) {
        this(title, logarithmic, ticks, ticks.isEmpty() ? 0 : ticks.get(ticks.size() - 1).value);
    }

    /** The ticks start at 0, and go in steps of 1, 2 or 5 times a power of ten. */
    public static Axis linear(String title, double max) {
        double step = 1;
        for (int i = 1; max / step > MAX_TICKS - 1; i++) {
            step = roundNumber(i);
        }
        List<Tick> ticks = new ArrayList<>();
        for (int i = 0; i <= Math.max(1, Math.ceil(max / step)); i++) {
            ticks.add(tick(i * step));
        }
        return new Axis(title, false, ticks);
    }

    /** The ticks are at 1, 2 and 5 times each power of ten, or only at the powers if those would be too many. */
    public static Axis logarithmic(String title, double min, double max) {
        double low = Math.max(min, 0.1);
        int stride = max / low > 100 ? 3 : 1;
        int index = 3 * (int) Math.floor(Math.log10(low));
        while (roundNumber(index + stride) <= low) {
            index += stride;
        }
        List<Tick> ticks = new ArrayList<>(List.of(tick(roundNumber(index))));
        do {
            index += stride;
            ticks.add(tick(roundNumber(index)));
        } while (roundNumber(index) < max);
        return new Axis(title, true, ticks);
    }

    /** Tells where the value lies on the axis, from 0 to 1. */
    double share(double value) {
        DoubleUnaryOperator scale = logarithmic ? Math::log : DoubleUnaryOperator.identity();
        double first = ticks.get(0).value;
        double span = scale.applyAsDouble(end) - scale.applyAsDouble(first);
        return span == 0 ? 0.5 : (scale.applyAsDouble(Math.max(first, value)) - scale.applyAsDouble(first)) / span;
    }

    /** Gives a term of the series 1, 2, 5, 10, 20 and so on, whose index 0 is 1. */
    private static double roundNumber(int index) {
        return new int[] {1, 2, 5}[Math.floorMod(index, 3)] * Math.pow(10, Math.floorDiv(index, 3));
    }

    private static String number(double value) {
        return String.format(Locale.ROOT, value == Math.rint(value) ? "%,.0f" : "%.1f", value);
    }

    private static Tick tick(double value) {
        if (value >= 1e6) {
            return new Tick(value, number(value / 1e6) + "M");
        }
        return new Tick(value, value >= 1e3 ? number(value / 1e3) + "k" : number(value));
    }
}
