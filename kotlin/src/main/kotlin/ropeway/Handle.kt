package ropeway

import java.lang.ref.PhantomReference
import java.lang.ref.ReferenceQueue
import java.util.concurrent.ConcurrentHashMap
import kotlin.concurrent.thread

/** A service or flow that Rust implements, as Kotlin holds it. */
@InternalRopewayApi
class Handle internal constructor(
    @PublishedApi @JvmField internal val endpoint: Endpoint,
    @JvmField internal val id: Long,
    @JvmField internal val origin: Long,
    @JvmField internal val identity: Long,
    tracked: Boolean,
) {
    private val tracker: Tracker? = if (tracked) Tracker(this) else null

    /** Calls a synchronous method. */
    inline fun <R> call(
        selector: Int,
        errors: ErrorType? = null,
        write: Frame.() -> Unit = {},
        read: Frame.() -> R,
    ): R = withFrame(endpoint) { frame ->
        frame.write()
        invoke(selector, frame, errors)
        frame.read()
    }

    /** Calls an async method. Cancelling the coroutine cancels it. */
    suspend fun <R> callAsync(
        selector: Int,
        errors: ErrorType? = null,
        write: Frame.() -> Unit = {},
        read: Frame.() -> R,
    ): R = runJob(this, selector, write) { status ->
        throwIfDeclared(status, errors)
        read()
    }

    @PublishedApi
    internal fun invoke(selector: Int, frame: Frame, errors: ErrorType?) {
        frame.throwIfDeclared(send(Waist.OP_CALL, selector, frame), errors)
    }

    internal fun send(op: Int, selector: Int, frame: Frame): Int {
        // Else the collector could release this handle between here and the native call.
        frame.target = this
        return frame.send(op, selector, id, origin)
    }

    internal fun close() {
        tracker?.cancel()
        endpoint.tell(Waist.OP_CLOSE, id)
    }

    internal fun isSameObject(other: Handle): Boolean = endpoint === other.endpoint && identity == other.identity
}

/** Closes a handle that the garbage collector finds. `Cleaner` is missing on older Android. */
private class Tracker(handle: Handle) : PhantomReference<Handle>(handle, collected) {
    private val endpoint: Endpoint = handle.endpoint
    private val id: Long = handle.id

    init {
        live.add(this)
    }

    fun cancel() {
        live.remove(this)
        clear()
    }

    private companion object {
        val collected: ReferenceQueue<Handle> = ReferenceQueue()

        /** A reference is enqueued only while it is itself reachable. */
        val live: MutableSet<Tracker> = ConcurrentHashMap.newKeySet()

        init {
            thread(name = "ropeway-cleaner", isDaemon = true) {
                while (true) {
                    val tracker = runCatching { collected.remove() }.getOrNull() as Tracker? ?: continue
                    if (live.remove(tracker)) tracker.endpoint.tell(Waist.OP_CLOSE, tracker.id, b = 1)
                }
            }
        }
    }
}
