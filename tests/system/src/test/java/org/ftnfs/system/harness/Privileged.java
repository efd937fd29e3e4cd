package org.ftnfs.system.harness;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Marks a class whose tests need root, Debian packages or gigabytes of disk. {@code scripts/system-tests} runs them, in
 * private network, mount and process namespaces; {@code mvn verify} leaves them out.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Tag("privileged")
@ExtendWith(Privileged.OnlyInIsolation.class)
public @interface Privileged {
    /** Keeps a run from an IDE from changing the machine's own network and mounts. */
    final class OnlyInIsolation implements BeforeAllCallback {
        @Override
        public void beforeAll(ExtensionContext context) {
            if (System.getenv("FTNFS_TESTS_ISOLATED") == null) {
                throw new IllegalStateException("run this test through scripts/system-tests");
            }
        }
    }
}
