package org.ftnfs.server.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.quota.QuotaDuty;
import org.ftnfs.server.quota.QuotaSection;
import org.ftnfs.server.snapshot.SnapshotUpkeep;

/** Where features add their background work and their part of the status to a volume. The volume's thread owns it. */
@API(status = API.Status.INTERNAL)
public final class Extensions {
    /** Describes a feature in any role, from what is in memory. It gives nothing if the volume does not use it. */
    public interface Reporter {
        Optional<Section> report(Store store, Optional<Term> term);
    }

    private final List<Function<Term, Duty>> duties = new ArrayList<>();
    private final List<Reporter> reporters = new ArrayList<>();

    /** Registers what every volume has, also in the simulation. The node adds what needs its options or sockets. */
    Extensions() {
        addDuty(SnapshotUpkeep::new);
        addDuty(term -> new QuotaDuty(term.store()));
        addSection((store, term) -> QuotaSection.of(store));
    }

    /** Has each term make and run such a duty, from the next tick on. */
    public void addDuty(Function<Term, Duty> factory) {
        duties.add(factory);
    }

    public void addSection(Reporter reporter) {
        reporters.add(reporter);
    }

    /** Makes the duties that the term lacks. */
    void equip(Term term) {
        while (term.duties.size() < duties.size()) {
            term.duties.add(
                    new DutySchedule(term, duties.get(term.duties.size()).apply(term)));
        }
    }

    void tick(Term term) {
        equip(term);
        term.duties.forEach(DutySchedule::tick);
    }

    List<Section> sections(Store store, Optional<Term> term) {
        // A disk that is blank or being filled has rows that do not agree with each other.
        if (store.position().sequence() == 0 || !store.reintegration().isComplete()) {
            return List.of();
        }
        return reporters.stream()
                .flatMap(reporter -> reporter.report(store, term).stream())
                .toList();
    }
}
