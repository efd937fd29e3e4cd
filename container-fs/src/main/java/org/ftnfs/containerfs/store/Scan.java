package org.ftnfs.containerfs.store;

import java.util.List;
import java.util.Map;

/** The first rows of a range. There is at least one, unless the range is {@code exhausted}. */
public record Scan(List<Map.Entry<Key, byte[]>> rows, boolean exhausted) {}
