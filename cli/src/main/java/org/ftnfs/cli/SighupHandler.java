package org.ftnfs.cli;

import com.sun.jna.NativeLibrary;
import com.sun.jna.Pointer;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.slf4j.LoggerFactory;

/** Catches SIGHUP, which would otherwise stop the JVM. */
final class SighupHandler {
    private static final int SIGHUP = 1;

    private SighupHandler() {}

    /** The action runs on a new thread for each signal. */
    static void handleWith(Runnable action) {
        try {
            // The JDK keeps this class for just this purpose, but naming it draws a warning that cannot be silenced.
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(action);
            Object[] arguments = {
                signal.getConstructor(String.class).newInstance("HUP"),
                MethodHandleProxies.asInterfaceInstance(handler, MethodHandles.dropArguments(run, 0, signal))
            };
            var handle = signal.getMethod("handle", signal, handler);
            if (handler.getField("SIG_IGN").get(null).equals(handle.invoke(null, arguments))) {
                // Under nohup the signal starts out ignored, and the JVM refuses to handle such a one.
                NativeLibrary.getInstance("c").getFunction("signal").invokePointer(new Object[] {SIGHUP, Pointer.NULL});
                handle.invoke(null, arguments);
            }
        } catch (ReflectiveOperationException | UnsatisfiedLinkError e) {
            LoggerFactory.getLogger(SighupHandler.class).warn("SIGHUP will not reload anything: {}", e.toString());
        }
    }
}
