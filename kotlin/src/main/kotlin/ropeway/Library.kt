@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.util.EnumMap
import java.util.concurrent.atomic.AtomicReference

/** Marks what is public only for generated code to call. It may change in any release. */
@RequiresOptIn("This is for Ropeway's generated code.")
@Retention(AnnotationRetention.BINARY)
annotation class InternalRopewayApi

/** A Rust library. The generator writes one object of this class. */
abstract class Library
@InternalRopewayApi
constructor(
    private val name: String,
    private val version: Int,
    private vararg val fingerprints: String,
) {
    private val file: NativeFile by lazy { NativeFile(name, javaClass.classLoader) }
    private val ports: MutableMap<Lane, Endpoint> = EnumMap(Lane::class.java)

    private val opening: Any = Any()
    private val opened: AtomicReference<Endpoint?> = AtomicReference()

    /**
     * The endpoint that constructors and functions use when they are given no scope. It opens on first
     * use, and again on the first use after it has been closed or has failed to open.
     */
    val shared: Endpoint get() = opened.get() ?: synchronized(opening) { opened.get() ?: open().also(opened::set) }

    /** For UniFFI's glue, which must load the same file or else have a second copy of the library. */
    @InternalRopewayApi
    val jnaName: String get() = file.jnaName

    /**
     * Opens an endpoint, loading the native library the first time.
     *
     * @param lane by default [Lane.DIRECT], unless the variable `ROPEWAY_LANE` is `uniffi`.
     */
    @JvmOverloads
    fun open(lane: Lane = Lane.fromEnvironment(), options: Options = Options()): Endpoint {
        if (version != Waist.WAIST_VERSION) {
            throw RopewayException.Mismatch(
                "the bindings of `$name` need version $version of Ropeway's protocol, and this runtime " +
                    "speaks version ${Waist.WAIST_VERSION}: use the runtime that was generated with them",
            )
        }
        val unopened = unopened(lane)
        return unopened.exchange(Waist.OP_OPEN, write = {
            writeString(fingerprints.joinToString(" "))
            with(options) { listOf(flowWindow, maxFrameBytes, maxDepth, maxHandles) }.forEach { writeInt(it) }
        }) {
            Endpoint(this@Library, unopened.port, id = readLong(), rootId = readLong(), options)
        }
    }

    /** Opens an endpoint on the default lane. Kotlin names the argument of the other [open]. */
    @SinceKotlin(ONLY_JAVA)
    @Suppress("NEWER_VERSION_IN_SINCE_KOTLIN")
    fun open(options: Options): Endpoint = open(Lane.fromEnvironment(), options)

    /** What a function is called on. */
    @InternalRopewayApi
    fun at(scope: Scope?): Handle = with(scope ?: shared.root) {
        if (endpoint.library !== this@Library) {
            throw RopewayException.Invalid("the scope is not one of the library `$name`")
        }
        Handle(endpoint, id, origin = id, identity = 0, tracked = false)
    }

    internal fun forget(endpoint: Endpoint) {
        opened.compareAndSet(endpoint, null)
    }

    @Synchronized
    private fun unopened(lane: Lane): Endpoint = ports.getOrPut(lane) {
        val entry = "${name}_ropeway_entry"
        val port = if (lane == Lane.DIRECT) JniPort(file, entry) else DoorPort(file, entry)
        Endpoint(this, port, id = 0, rootId = 0, Options()).also(Blocking.libraries::add).also(RopewayLog::attach)
    }
}
