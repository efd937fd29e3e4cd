package org.ftnfs.bench.report;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleUnaryOperator;

/** An axis of a plot. It runs from its first tick to its last. */
record Axis(String title, boolean logarithmic, List<Tick> ticks) {
    private static final int MAX_TICKS = 7;

    record Tick(double value, String label) {}

    /** From 0, in steps of 1, 2 or 5 times a power of ten. */
    static Axis linear(String title, double max) {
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

    /** Ticks at 1, 2 and 5 times each power of ten, or only at the powers if those would be too many. */
    static Axis logarithmic(String title, double min, double max) {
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

    /** Where the value lies, from 0 to 1. */
    double share(double value) {
        DoubleUnaryOperator scale = logarithmic ? Math::log : DoubleUnaryOperator.identity();
        double first = ticks.get(0).value;
        double span = scale.applyAsDouble(ticks.get(ticks.size() - 1).value) - scale.applyAsDouble(first);
        return span == 0 ? 0.5 : (scale.applyAsDouble(Math.max(first, value)) - scale.applyAsDouble(first)) / span;
    }

    /** 1, 2, 5, 10, 20 and so on. */
    private static double roundNumber(int index) {
        return new int[] {1, 2, 5}[Math.floorMod(index, 3)] * Math.pow(10, Math.floorDiv(index, 3));
    }

    private static Tick tick(double value) {
        if (value >= 1e6) {
            return new Tick(value, Numbers.of(value / 1e6) + "M");
        }
        return new Tick(value, value >= 1e3 ? Numbers.of(value / 1e3) + "k" : Numbers.of(value));
    }
}
