@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.ensureActive
import java.lang.ref.PhantomReference
import kotlin.coroutines.CoroutineContext
import kotlin.coroutines.coroutineContext

/** A service, object or flow that Rust implements, as Kotlin holds it; or the scope of a function's call. */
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

    /** Calls a synchronous method of scalars. [widths] has a byte for each argument, with its size. */
    fun callScalars(
        selector: Int,
        widths: Int,
        a: Long = 0,
        b: Long = 0,
        c: Long = 0,
        d: Long = 0,
        errors: ErrorType? = null,
    ): Long {
        val answer = endpoint.port.call(
            endpoint.id,
            id,
            origin,
            widths.toLong() shl 32 or selector.toLong(),
            a,
            b,
            c,
            d,
        )
        return if ((answer ushr 48).toInt() == Waist.LATER) fetch(answer, errors) else answer
    }

    /** Only a result of eight bytes can look like an answer that is none. */
    private fun fetch(answer: Long, errors: ErrorType?): Long = withFrame(endpoint) { frame ->
        frame.throwIfDeclared(send(Waist.OP_FETCH, 0, frame, answer), errors)
        frame.readLong()
    }

    /** Calls an async method. Cancelling the coroutine cancels it. */
    suspend inline fun <R> callAsync(
        selector: Int,
        errors: ErrorType? = null,
        write: Frame.() -> Unit = {},
        crossinline read: Frame.() -> R,
    ): R {
        val context = coroutineContext
        val job = withFrame(endpoint) { frame ->
            frame.write()
            start(selector, frame, errors, context).also { if (it == 0L) return frame.read().also { frame.accept() } }
        }
        return await(selector, job, errors) { read() }
    }

    @PublishedApi
    internal fun invoke(selector: Int, frame: Frame, errors: ErrorType?) {
        frame.throwIfDeclared(send(Waist.OP_CALL, selector, frame), errors)
    }

    /** Gives the job, or else 0 and the result in [frame]. */
    @PublishedApi
    internal fun start(selector: Int, frame: Frame, errors: ErrorType?, context: CoroutineContext): Long {
        // Only now, so that the arguments are closed as those of any cancelled call.
        context.ensureActive()
        val status = send(Waist.OP_START, selector, frame)
        frame.throwIfDeclared(status, errors)
        return if (status == Waist.STATUS_PENDING) frame.readLong() else 0
    }

    @PublishedApi
    internal suspend fun <R> await(selector: Int, job: Long, errors: ErrorType?, read: Frame.() -> R): R =
        pull(endpoint, selector, job) { status ->
            throwIfDeclared(status, errors)
            read()
        }

    internal fun send(op: Int, selector: Int, frame: Frame, a: Long = id): Int {
        val status = frame.send(op, selector, a, origin)
        // A use that the JIT cannot rule out keeps the collector from releasing this handle before
        // the native call. `reachabilityFence` is missing on older Android.
        if (status > Waist.STATUS_ITEMS) error("$this got the unknown status $status")
        return status
    }

    internal fun close() {
        tracker?.cancel()
        endpoint.tell(Waist.OP_CLOSE, id)
    }

    internal fun isSameObject(other: Handle): Boolean = endpoint === other.endpoint && identity == other.identity
}

/** Closes a handle that the garbage collector finds. */
private class Tracker(handle: Handle) :
    PhantomReference<Handle>(handle, Cleanup.queue),
    Cleanup {
    private val endpoint: Endpoint = handle.endpoint
    private val id: Long = handle.id

    /** A reference is enqueued only while it is itself reachable, so the live ones form a list. */
    private var newer: Tracker? = null
    private var older: Tracker? = null

    init {
        val hasGrown = synchronized(Companion) {
            older = newest?.also { it.newer = this }
            newest = this
            (++growth == STEP).also { if (it) growth = 0 }
        }
        Pressure.note(endpoint, hasGrown)
    }

    /** Says whether it was live. */
    fun cancel(): Boolean = synchronized(Companion) {
        if (newer == null && newest !== this) return false
        older?.newer = newer
        if (newest === this) newest = older else newer?.older = older
        newer = null
        older = null
        if (growth > 0) growth--
        true
    }

    override fun clean() {
        if (cancel() && endpoint.closesCollected) endpoint.tell(Waist.OP_CLOSE, id, b = 1)
    }

    private companion object {
        var newest: Tracker? = null

        /** How many more there are than at the fewest since [Pressure] last heard of growth. */
        var growth: Int = 0
        const val STEP: Int = 4
    }
}
