package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListingIT extends OnSharedPair {
    private static final int FILES = 100;
    private static final int PAGE_BYTES = 1024;

    private List<String> createFiles() throws IOException {
        List<String> names = IntStream.range(0, FILES)
                .mapToObj(i -> "file-" + "x".repeat(i % 7) + i)
                .toList();
        for (String name : names) {
            nfs.create(dir, name);
        }
        return names;
    }

    private NfsResult.Listing page(boolean plus, long cookie, long verifier, int bytes) throws IOException {
        NfsCall call = plus
                ? new NfsCall.ReadDirPlus(dir, cookie, verifier, bytes, bytes)
                : new NfsCall.ReadDir(dir, cookie, verifier, bytes);
        return nfs.call(call, NfsResult.Listing.class);
    }

    private static DirectoryEntry last(NfsResult.Listing page) {
        return page.entries().get(page.entries().size() - 1);
    }

    private static Stream<String> namesIn(NfsResult.Listing page) {
        return page.entries().stream().filter(entry -> !entry.isDotOrDotDot()).map(OnSharedPair::nameOf);
    }

    @Test
    void changesBetweenPagesNeitherRepeatNorHideAnEntry() throws IOException {
        List<String> names = createFiles();
        NfsResult.Listing page = page(false, 0, 0, PAGE_BYTES);
        long firstVerifier = page.cookieVerifier();
        List<String> seen = new ArrayList<>(namesIn(page).toList());
        for (int round = 0; !page.eof(); round++) {
            assertThat(round).isLessThan(FILES);
            nfs.remove(dir, nameOf(last(page)));
            nfs.create(dir, "added-" + round);
            page = page(false, last(page).cookie(), firstVerifier, PAGE_BYTES);
            namesIn(page).forEach(seen::add);
        }
        assertThat(seen).doesNotHaveDuplicates().containsAll(names);
    }

    @Test
    void anyCookieVerifierWillDo() throws IOException {
        createFiles();
        NfsResult.Listing first = page(false, 0, 0, PAGE_BYTES);
        List<DirectoryEntry> second = page(false, last(first).cookie(), first.cookieVerifier(), PAGE_BYTES)
                .entries();
        assertThat(page(false, last(first).cookie(), 0, PAGE_BYTES).entries()).isEqualTo(second);
        assertThat(page(false, last(first).cookie(), 12_345, PAGE_BYTES).entries())
                .isEqualTo(second);
    }

    @Test
    void cookiesAreSmallPositiveAndDistinctEvenForHardLinks() throws IOException {
        FileHandle file = nfs.create(dir, "a");
        nfs.link(file, dir, "b");
        assertThat(page(false, 0, 0, 4096).entries())
                .extracting(DirectoryEntry::cookie)
                .hasSize(4)
                .doesNotHaveDuplicates()
                .allMatch(cookie -> cookie > 0 && cookie <= Integer.MAX_VALUE);
    }

    @Test
    void aListingMaySwitchBetweenItsTwoProcedures() throws IOException {
        List<String> names = createFiles();
        NfsResult.Listing page = page(true, 0, 0, PAGE_BYTES);
        List<String> seen = new ArrayList<>(namesIn(page).toList());
        for (int round = 0; !page.eof(); round++) {
            assertThat(round).isLessThan(FILES);
            page = page(round % 2 == 1, last(page).cookie(), page.cookieVerifier(), PAGE_BYTES);
            namesIn(page).forEach(seen::add);
        }
        assertThat(seen).containsExactlyInAnyOrderElementsOf(names);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPageFitsItsCountOrIsTooSmall(boolean plus) throws IOException {
        createFiles();
        int statusBytes = 4;
        for (int bytes = 0; bytes <= 800; bytes += 4) {
            NfsResult result = nfs.call(
                    plus ? new NfsCall.ReadDirPlus(dir, 0, 0, 4096, bytes) : new NfsCall.ReadDir(dir, 0, 0, bytes));
            if (result instanceof NfsResult.Listing page) {
                assertThat(page.toByteArray().length - statusBytes).isLessThanOrEqualTo(bytes);
                assertThat(page.entries()).isNotEmpty();
                assertThat(page.eof()).isFalse();
            } else {
                assertThat(result.status()).isEqualTo(NfsStatus.TOOSMALL);
                assertThat(bytes).isLessThan(400);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anEmptyDirectoryAndThePageAfterTheLastSayEof(boolean plus) throws IOException {
        NfsResult.Listing only = page(plus, 0, 0, 4096);
        assertThat(only.entries()).extracting(OnSharedPair::nameOf).containsExactly(".", "..");
        assertThat(only.eof()).isTrue();
        NfsResult.Listing beyond = page(plus, last(only).cookie(), only.cookieVerifier(), 4096);
        assertThat(beyond.entries()).isEmpty();
        assertThat(beyond.eof()).isTrue();
    }
}
