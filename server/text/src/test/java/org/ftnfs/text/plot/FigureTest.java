package org.ftnfs.text.plot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.StringReader;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.xml.sax.InputSource;

class FigureTest {
    @Test
    void axesEncloseTheirDataInRoundSteps() {
        assertThat(Axis.linear("", 43_000).ticks().stream().map(Axis.Tick::label))
                .containsExactly("0", "10k", "20k", "30k", "40k", "50k");
        Axis axis = Axis.logarithmic("", 30, 80_000);
        assertThat(axis.ticks().stream().map(Axis.Tick::label)).containsExactly("10", "100", "1k", "10k", "100k");
        assertThat(axis.share(1000)).isBetween(0.499, 0.501);
    }

    @Test
    void markupInANameStaysText() throws Exception {
        String name = "<b class='x'> & co";
        Axis axis = new Axis(name, false, List.of(new Axis.Tick(0, name)), 1);
        var line = new Figure.Line(name, List.of(new Figure.Point(0, 1)));
        var panel = new Figure.Panel(name, axis, axis, List.of(line));
        for (String svg : List.of(Figure.standalone(name, List.of(name), List.of(panel)), Figure.embedded(panel))) {
            var document = DocumentBuilderFactory.newInstance()
                    .newDocumentBuilder()
                    .parse(new InputSource(new StringReader(svg)));
            assertThat(document.getDocumentElement().getTextContent()).contains(name);
        }
    }
}
