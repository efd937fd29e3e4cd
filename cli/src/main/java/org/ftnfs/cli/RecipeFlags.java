package org.ftnfs.cli;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.ftnfs.check.generator.Recipe;
import org.ftnfs.check.script.Verb;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;

/** The flags of {@code check} that say which scripts to generate. */
final class RecipeFlags {
    private static final int MAX_OPERATIONS = 500_000;
    private static final int MAX_WEIGHT = 10_000;
    private static final int MAX_WRITE_BYTES = 64 << 20;

    @Option(names = "--seed", paramLabel = "N", description = "The seed of the script. Default: a random one.")
    long seed = ThreadLocalRandom.current().nextInt(1_000_000_000);

    @Option(names = "--seeds", paramLabel = "N", description = "Run this many seeds in a row. Default: 1.")
    int seeds = 1;

    @Option(names = "--operations", paramLabel = "N", description = "Commands in each script. Default: 2000.")
    int operations = 2000;

    @Option(
            names = "--mix",
            split = ",",
            paramLabel = "VERB=WEIGHT",
            description = "Change how often commands are drawn, such as write=100,crash=1.")
    Map<String, Integer> mix = new LinkedHashMap<>();

    @Option(names = "--errors", paramLabel = "PERCENT", description = "Commands made to fail. Default: 15.")
    int errorPercent = 15;

    @Option(
            names = "--largest-write",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "The most that one command writes or reads. Default: 1M.")
    long largestWriteBytes = 1 << 20;

    @Option(names = "--credentials", description = "Send each call with spoiled credentials and with good ones.")
    boolean credentials;

    @Option(names = "--crash-in-flight", description = "Let a crash come while other calls are in flight.")
    boolean crashInFlight;

    @Option(names = "--print", description = "Print the script instead of running it.")
    boolean print;

    Recipe firstRecipe(boolean racing, boolean strict) {
        if (racing && credentials) {
            throw new UsageException("choose either --racing or --credentials");
        }
        inRange("--seeds", seeds, 1, print ? 1 : Integer.MAX_VALUE);
        var weights = new EnumMap<Verb, Integer>(Verb.class);
        mix.forEach((verb, weight) -> weights.put(
                CheckCommand.parse("--mix: ", verb, Verb::parse), inRange("a weight in --mix", weight, 0, MAX_WEIGHT)));
        return new Recipe(
                seed,
                inRange("--operations", operations, 1, MAX_OPERATIONS),
                racing ? Recipe.Mode.RACING : credentials ? Recipe.Mode.CREDENTIALS : Recipe.Mode.EXACT,
                weights,
                inRange("--errors", errorPercent, 0, 90),
                inRange("--largest-write", largestWriteBytes, 1, MAX_WRITE_BYTES),
                crashInFlight,
                strict);
    }

    static void requireUnused(CommandSpec command) {
        for (OptionSpec option : command.commandLine().getParseResult().matchedOptions()) {
            if (CommandSpec.forAnnotatedObjectLenient(new RecipeFlags()).findOption(option.longestName()) != null) {
                throw new UsageException(option.longestName() + " is for generated scripts; leave it or --script out");
            }
        }
    }

    private static int inRange(String what, long value, int least, int most) {
        if (value < least || value > most) {
            throw new UsageException(what + " must be from " + least + " to " + most + ", not " + value);
        }
        return (int) value;
    }
}
