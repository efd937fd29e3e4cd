package org.ftnfs.containerfs.store;

import org.apiguardian.api.API;

/**
 * An answer that was worked out from a checkpoint, and that every later checkpoint would give too.
 *
 * @param question is compared with {@code equals}
 * @param bytes the heap that the question and the answer take
 */
@API(status = API.Status.INTERNAL)
public record Finding(Object question, Object answer, int bytes) {}
