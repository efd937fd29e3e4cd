package org.ftnfs.tee.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.ftnfs.tee.results.Summary.Sample;
import org.junit.jupiter.api.Test;

class TimelineChartTest {
    /** The plot spans x from 48 to 876, and y from 222 for 0% to 10 for 100%. */
    @Test
    void earlySharesUseTheFinalSizeOfTheTreeAndAnIdleTimeIsAGap() {
        String chart = TimelineChart.render(List.of(
                new Sample(5_000, 0, 0, false, 0, 0),
                new Sample(6_000, 50, 50, false, 10, 5),
                new Sample(7_000, 100, 100, true, 10, 5),
                new Sample(8_000, 100, 100, true, 20, 15)));

        assertThat(chart)
                .contains("<path d='M876.0 10.0L600.0 10.0L324.0 116.0L48.0 222.0' class='objects'/>")
                .contains("<path d='M48.0 116.0L324.0 116.0' class='calls'/>")
                .contains("<path d='M600.0 10.0L876.0 10.0' class='calls'/>")
                .contains(">3 s<", ">100%<");
    }
}
