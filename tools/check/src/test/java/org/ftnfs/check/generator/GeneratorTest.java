package org.ftnfs.check.generator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Footprints;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Expectation;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Printer;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Statement;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class GeneratorTest {
    private static final int SEEDS = Integer.getInteger("check.seeds", 10);

    private static Block generate(long seed, Recipe.Mode mode, Map<Verb, Integer> mix, int errorPercent) {
        return Generator.generate(new Recipe(seed, 1000, mode, mix, errorPercent, 1 << 20, true, true).withOpens());
    }

    @ParameterizedTest
    @EnumSource
    void aSeedGivesOneScriptThatReadsBackAsPrinted(Recipe.Mode mode) {
        String text = Printer.print(generate(7, mode, Map.of(), 15));
        assertThat(Printer.print(generate(7, mode, Map.of(), 15))).isEqualTo(text);
        assertThat(Printer.print(generate(8, mode, Map.of(), 15))).isNotEqualTo(text);
        assertThat(Printer.print(Parser.parse(text))).isEqualTo(text);
    }

    @Test
    void theMixAndTheErrorRateAreFollowed() {
        Block script = generate(1, Recipe.Mode.EXACT, Map.of(Verb.RENAME, 0, Verb.CRASH, 5), 30);
        assertThat(script.commands().map(Command::verb).collect(Collectors.toSet()))
                .hasSize(Verb.values().length - 1)
                .doesNotContain(Verb.RENAME);
        assertThat(script.commands()
                        .filter(command -> command.has(Option.EXPECT))
                        .count())
                .isBetween(220L, 380L);
        assertThat(generate(1, Recipe.Mode.EXACT, Map.of(), 0).commands())
                .allMatch(command -> command.get(Option.EXPECT).contains(NfsStatus.OK));
    }

    @Test
    void aMixThatLeadsNowhereIsAnError() {
        Map<Verb, Integer> onlyReads = new EnumMap<>(Verb.class);
        Arrays.stream(Verb.values()).forEach(verb -> onlyReads.put(verb, verb == Verb.READ ? 1 : 0));
        assertThatThrownBy(() -> generate(1, Recipe.Mode.EXACT, onlyReads, 0))
                .isInstanceOf(ScriptException.class)
                .hasMessageContaining("--mix");
    }

    @Test
    void theExpectationsHoldHoweverTheArmsInterleave() {
        for (int seed = 1; seed <= SEEDS; seed++) {
            Map<Verb, Integer> mix = Map.of(Verb.CRASH, seed % 2, Verb.WRITE, 100, Verb.LINK, 20);
            Block script = Parser.parse(Printer.print(generate(seed, Recipe.Mode.EXACT, mix, 15)));
            for (int order = 0; order < 5; order++) {
                new Interleaving("seed " + seed, new Random(order)).run(script);
            }
        }
    }

    /** Plans and applies each command in two separate steps, as a run does around the wait for the server. */
    private static final class Interleaving {
        private final Model model = new Model(Credential.ROOT);
        private final Footprints footprints = new Footprints(model);
        private final String name;
        private final Random random;

        Interleaving(String name, Random random) {
            this.name = name;
            this.random = random;
        }

        void run(Block script) {
            for (Statement statement : script.body()) {
                steps(statement, Branch.MAIN).forEach(Runnable::run);
                footprints.clear();
            }
        }

        private List<Runnable> steps(Statement statement, Branch branch) {
            if (statement instanceof Command command) {
                var plan = new AtomicReference<Plan>();
                return List.of(() -> plan.set(plan(command, branch)), () -> {
                    if (plan.get().mustSucceed()) {
                        model.apply(plan.get());
                    }
                });
            }
            Block block = (Block) statement;
            Object identity = new Object();
            List<Deque<Runnable>> arms = new ArrayList<>();
            for (Statement inner : block.body()) {
                arms.add(
                        new ArrayDeque<>(steps(inner, block.parallel() ? branch.fork(identity, arms.size()) : branch)));
            }
            List<Runnable> steps = new ArrayList<>();
            while (!arms.isEmpty()) {
                steps.add(arms.get(block.parallel() ? random.nextInt(arms.size()) : 0)
                        .remove());
                arms.removeIf(Deque::isEmpty);
            }
            return steps;
        }

        private Plan plan(Command command, Branch branch) {
            Plan plan = model.plan(command);
            assertThat(footprints.claim(plan, branch))
                    .as("the rival of %s, %s", name, command.at())
                    .isNull();
            assertThat(plan.expectation()).as("%s, %s", name, command.at()).isEqualTo(Expectation.of(command));
            return plan;
        }
    }
}
