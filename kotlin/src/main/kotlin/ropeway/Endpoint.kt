@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineScope
import java.util.concurrent.CompletableFuture
import java.util.function.Consumer

/** One connection to a Rust library. Closing it closes everything on both sides. */
class Endpoint internal constructor(
    internal val library: Library,
    @JvmField internal val port: Port,
    @JvmField internal val id: Long,
    rootId: Long,
    @JvmField internal val options: Options,
) : AutoCloseable {
    internal val root: Scope = Scope(this, rootId)

    /** Whether a proxy that the garbage collector finds is closed. */
    @Volatile internal var closesCollected: Boolean = true

    /** The lane that its frames take. */
    val lane: Lane get() = port.lane

    /** Opens a scope. */
    fun scope(): Scope = root.child()

    /** Opens a scope that closes when the job of [owner] completes, as it does once cancelled. */
    fun scopeIn(owner: CoroutineScope): Scope = root.childIn(owner)

    /** Takes a service into the root scope. Close it by hand; a garbage collector is the last resort. */
    fun <T : Service> take(type: ServiceType<T>, name: String): T = root.take(type, name)

    /** Offers [service] to Rust under [name], and holds it open until [unbind] or [close]. */
    fun <T : Service> bind(type: ServiceType<T>, name: String, service: T) {
        exchange(Waist.OP_BIND, write = {
            writeString(name)
            writeService(type, service)
        }) {}
    }

    /** Withdraws a name. Proxies that were taken from it stay open. */
    fun unbind(name: String) {
        exchange(Waist.OP_UNBIND, write = { writeString(name) }) {}
    }

    /** Tells [listener] of each event, on the thread where it happens, until the endpoint closes. */
    fun onEvent(listener: (Event) -> Unit) {
        val crossing = Crossings.export(this, listener, hook = null) { _ -> listener(readEvent()) }
        exchange(Waist.OP_LISTEN, a = crossing.id) {}
    }

    /** [onEvent], for Java. */
    @SinceKotlin(ONLY_JAVA)
    @Suppress("NEWER_VERSION_IN_SINCE_KOTLIN")
    fun addEventListener(listener: Consumer<Event>): Unit = onEvent(listener::accept)

    /** What the endpoint holds now. */
    fun snapshot(): Snapshot = exchange(Waist.OP_SNAPSHOT) {
        Snapshot(readLong().toInt(), readLong().toInt(), readString())
    }

    /** Ends every job, and closes every scope, handle and binding of both sides. */
    override fun close() {
        library.forget(this)
        root.close()
    }

    /** Closes the endpoint, and waits as [Scope.closeAndJoin] does. */
    suspend fun closeAndJoin() {
        close()
        root.closeAndJoin()
    }

    /** [closeAndJoin], for Java. */
    @JvmName("closeAndJoin")
    @SinceKotlin(ONLY_JAVA)
    @Suppress("NEWER_VERSION_IN_SINCE_KOTLIN")
    fun closeAndJoinForJava(): CompletableFuture<Void?> = SuspendWrapper(::closeAndJoin).startVoid()

    /** Sends a message, and reads the reply. */
    internal inline fun <R> exchange(
        op: Int,
        selector: Int = 0,
        a: Long = 0,
        b: Long = 0,
        write: Frame.() -> Unit = {},
        read: Frame.(status: Int) -> R,
    ): R = withFrame(this) { frame ->
        frame.write()
        frame.read(frame.send(op, selector, a, b))
    }

    /** Sends a message that has no frame and cannot fail. */
    internal fun tell(op: Int, a: Long, b: Long = 0) {
        port.send(op, 0, id, a, b, 0, 0, 0)
    }
}

/** What an endpoint holds at one moment. It prints as the tree of scopes. */
class Snapshot internal constructor(
    /** The count of open handles, on both sides. Bindings are not counted. */
    val handles: Int,
    /** The count of async calls and collections in progress. */
    val jobs: Int,
    private val tree: String,
) {
    override fun toString(): String = tree
}
