package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.text.Quantities;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Values as operators write them. Every command gets addresses and durations by type; sizes name {@link Size}. */
final class Converters {

    private Converters() {}

    /** A number of bytes. */
    static final class Size implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return Quantities.bytes(text)
                    .orElseThrow(
                            () -> new TypeConversionException("'" + text + "' is not a size, such as 512M or 2GiB"));
        }
    }

    /** A version of NFS, as a mount option names it. */
    static final class Version implements ITypeConverter<NfsVersion> {
        @Override
        public NfsVersion convert(String text) {
            return Stream.of(NfsVersion.values())
                    .filter(version -> version.label().equals(text.strip()))
                    .findFirst()
                    .orElseThrow(() -> new TypeConversionException("'" + text + "' is not one of 3, 4.1 and 4.2"));
        }
    }

    /** The address of another machine, whose name need not resolve yet. */
    static final class Partner implements ITypeConverter<InetSocketAddress> {
        @Override
        public InetSocketAddress convert(String text) {
            try {
                return Addresses.parsePartner(text.strip());
            } catch (IllegalArgumentException e) {
                throw new TypeConversionException(e.getMessage());
            }
        }
    }

    static Duration duration(String text) {
        return Duration.ofNanos(Quantities.nanos(text)
                .orElseThrow(
                        () -> new TypeConversionException("'" + text + "' is not a time, such as 500ms, 5s or 2min")));
    }

    static InetSocketAddress address(String text) {
        try {
            return Addresses.parse(text.strip());
        } catch (IllegalArgumentException e) {
            throw (TypeConversionException) new TypeConversionException(e.getMessage()).initCause(e);
        }
    }
}
