package org.ftnfs.server.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class TableTest {
    private record Row(long id, String color) {}

    private static final long KIND = 99;
    private static final RowCodec<Row> CODEC = new RowCodec<>() {
        @Override
        public Key.Type type() {
            return Key.Type.LOCK;
        }

        @Override
        public boolean owns(Key key) {
            return key.number() == KIND;
        }

        @Override
        public Key keyOf(Row row) {
            return Key.of(Key.Type.LOCK, KIND, row.id());
        }

        @Override
        public byte[] encode(Row row) {
            return row.color().getBytes(UTF_8);
        }

        @Override
        public Row decode(Key key, byte[] value) {
            return new Row(key.suffixNumber(), new String(value, UTF_8));
        }
    };

    private static final Row RED_1 = new Row(1, "red");
    private static final Row RED_2 = new Row(2, "red");
    private static final Row BLUE_2 = new Row(2, "blue");
    private static final Row BLUE_3 = new Row(3, "blue");

    private final FakeLeader leader = FakeLeader.formatted();
    private final Table<Row> table = new Table<>(leader.store, CODEC);
    private final Grouping<String, Row> byColor = table.groupBy(Row::color);

    @Test
    void anIndexChangesOnlyWhenTheEffectsAreApplied() {
        leader.change(tx -> {
            table.in(tx).put(RED_1);
            assertThat(byColor.rows()).isEmpty();
            assertThat(table.size()).isZero();
        });
        assertThat(byColor.rows("red")).containsExactly(RED_1);
        assertThat(table.size()).isEqualTo(1);
    }

    @Test
    void aDraftSeesItsTransactionUpToARollback() {
        put(RED_1, RED_2);
        Transaction tx = leader.begin();
        table.put(tx, BLUE_2);
        Transaction.Savepoint savepoint = tx.savepoint();
        Draft<Row> first = table.in(tx);
        first.delete(RED_1);
        first.put(BLUE_3);
        assertThat(first.view(byColor).rows("red")).isEmpty();
        assertThat(first.view(byColor).rows()).containsExactly(BLUE_2, BLUE_3);
        assertThat(first.highestKey()).isEqualTo(CODEC.keyOf(BLUE_3));

        tx.rollbackTo(savepoint);
        Draft<Row> second = table.in(tx);
        assertThat(second.view(byColor).rows()).containsExactly(RED_1, BLUE_2);
        assertThat(second.size()).isEqualTo(2);

        tx.discard();
        assertThat(byColor.rows()).containsExactly(RED_1, RED_2);
    }

    @Test
    void aDraftAgreesWithAPlainMapThroughManyChanges() {
        Map<Long, Row> model = new TreeMap<>();
        for (long id = 0; id < 200; id += 2) {
            model.put(id, new Row(id, "red"));
        }
        Row[] applied = model.values().toArray(Row[]::new);
        put(applied);
        Draft<Row> draft = table.in(leader.begin());
        SplittableRandom random = new SplittableRandom(1);
        for (int step = 0; step < 400; step++) {
            Row row = new Row(random.nextInt(210), random.nextInt(4) == 0 ? "blue" : "red");
            if (random.nextBoolean() && model.remove(row.id()) != null) {
                draft.delete(row);
            } else {
                model.put(row.id(), row);
                draft.put(row);
            }
            assertThat(List.copyOf(draft.view(byColor).rows("red")))
                    .isEqualTo(model.values().stream()
                            .filter(each -> each.color().equals("red"))
                            .toList());
        }
        assertThat(byColor.rows("red")).containsExactly(applied);
    }

    @Test
    void anIndexHearsNothingOfUnchangedOrForeignRows() {
        put(RED_1);
        List<String> heard = new ArrayList<>();
        table.addIndex(new RowIndex<>() {
            @Override
            public void onChange(@Nullable Row before, @Nullable Row after) {
                heard.add(before + " to " + after);
            }

            @Override
            public void onClear() {
                heard.add("cleared");
            }
        });
        leader.change(tx -> {
            table.put(tx, RED_1);
            table.delete(tx, BLUE_3);
            tx.put(Key.of(Key.Type.LOCK, KIND + 1, 1), new byte[1]);
        });
        assertThat(heard).containsExactly("null to " + RED_1);
        assertThat(table.size()).isEqualTo(1);
    }

    @Test
    void aRestartIndexesWhatTheJournalBrought() {
        put(RED_2, RED_1, BLUE_3);
        leader.change(tx -> table.delete(tx, BLUE_3));
        leader.cutPowerAfterSync();
        Table<Row> recovered = new Table<>(leader.store, CODEC);
        assertThat(recovered.groupBy(Row::color).rows()).containsExactly(RED_1, RED_2);
        assertThat(recovered.size()).isEqualTo(2);
    }

    @Test
    void aJoinerFollowsAFullCopyThenTransactionsThenTheChangesThatItMissed() {
        FakeLeader joiner = new FakeLeader();
        Table<Row> theirs = new Table<>(joiner.store, CODEC);
        Grouping<String, Row> theirsByColor = theirs.groupBy(Row::color);
        joiner.change(tx -> theirs.put(tx, new Row(7, "stale")));
        put(RED_1);
        assertThat(leader.fill(joiner)).as("a full copy").isTrue();
        assertThat(theirsByColor.rows()).containsExactly(RED_1);

        leader.backup = joiner;
        put(RED_2);
        assertThat(theirsByColor.rows()).containsExactly(RED_1, RED_2);

        leader.backup = null;
        put(BLUE_2);
        leader.change(tx -> table.delete(tx, RED_1));
        assertThat(leader.fill(joiner)).as("a full copy").isFalse();
        assertThat(theirsByColor.rows()).containsExactly(BLUE_2);
        assertThat(theirs.size()).isEqualTo(1);
    }

    private void put(Row... rows) {
        leader.change(tx -> List.of(rows).forEach(row -> table.put(tx, row)));
    }
}
