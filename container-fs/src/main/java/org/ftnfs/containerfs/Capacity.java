package org.ftnfs.containerfs;

import org.apiguardian.api.API;

/** What {@code df} shows. Free is the total less what is used, and available is what can really still be taken. */
@API(status = API.Status.INTERNAL)
public record Capacity(
        long totalBytes, long freeBytes, long availableBytes, long totalFiles, long freeFiles, long availableFiles) {

    /** Shows the quota's limits in place of the volume's, but promises no more than the volume has. */
    Capacity under(Usage limit, Usage used) {
        boolean limitsBytes = limit.bytes() != Usage.NO_LIMIT;
        boolean limitsFiles = limit.files() != Usage.NO_LIMIT;
        long bytes = limitsBytes ? Math.max(0, limit.bytes() - used.bytes()) : freeBytes;
        long files = limitsFiles ? Math.max(0, limit.files() - used.files()) : freeFiles;
        return new Capacity(
                limitsBytes ? limit.bytes() : totalBytes,
                bytes,
                Math.min(bytes, availableBytes),
                limitsFiles ? limit.files() : totalFiles,
                files,
                Math.min(files, availableFiles));
    }
}
