package org.ftnfs.system.harness;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Path;
import org.ftnfs.protocol.client.NfsUrl;

/** The load generator in tools/nfs-load.c. */
public record NfsLoad(Path program) {
    public record Result(double perSecond, double slowestMillis) {}

    public static NfsLoad compile(Lab lab) {
        Path program = lab.path("nfs-load");
        Command.run("cc", "-O2", "-pthread", "-o", program, Product.tool("nfs-load.c"))
                .succeeded();
        return new NfsLoad(program);
    }

    public Result run(NfsUrl url, String workload, int clients, int seconds) throws IOException {
        JsonNode result = new ObjectMapper()
                .readTree(Command.run(
                                program,
                                url.host(),
                                url.nfsPort(),
                                url.mountPort(),
                                url.path(),
                                workload,
                                clients,
                                seconds)
                        .succeeded());
        return new Result(
                result.get("ops_per_s").asDouble(), result.get("max_us").asDouble() / 1e3);
    }
}
