package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.diskdriver.DiskDriver.Lane;
import org.junit.jupiter.api.Test;

class SteppedDriverTest {
    private final TaskQueue tasks = new TaskQueue();
    private final DiskDriver driver = new SteppedDriver(new MemoryDisk(new SplittableRandom(1)), tasks);
    private final List<Integer> answers = new ArrayList<>();

    @Test
    void jobsRunInOrderAndOnlyWhenAsked() {
        driver.submit(Lane.JOURNAL, disk -> 1, answers::add);
        driver.submit(Lane.JOURNAL, disk -> 2, answers::add);
        assertThat(answers).isEmpty();
        tasks.runNext();
        assertThat(answers).containsExactly(1);
        tasks.runUntilIdle();
        assertThat(answers).containsExactly(1, 2);
    }

    @Test
    void noJobIsAnsweredAfterOneHasFailed() {
        DiskDriver.Job<Integer> failing = disk -> {
            throw new IOException("broken");
        };
        driver.submit(Lane.JOURNAL, failing, answers::add);
        driver.submit(Lane.READ, disk -> 2, answers::add);
        assertThatThrownBy(tasks::runUntilIdle).isInstanceOf(UncheckedIOException.class);
        tasks.runUntilIdle();
        assertThat(answers).isEmpty();
    }

    @Test
    void endlessWorkIsAnError() {
        addItselfAgain();
        assertThatThrownBy(tasks::runUntilIdle).isInstanceOf(IllegalStateException.class);
    }

    private void addItselfAgain() {
        tasks.execute(this::addItselfAgain);
    }
}
