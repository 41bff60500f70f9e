package ropeway

import java.util.IdentityHashMap
import java.util.concurrent.ConcurrentHashMap
import java.util.concurrent.atomic.AtomicLong

/** One crossing of a Kotlin object, which stays alive until the library releases it. */
internal class Crossing(
    val id: Long,
    val identity: Long,
    val endpoint: Endpoint,
    val target: Any,
    val hook: AutoCloseable?,
    val serve: Frame.(selector: Int) -> Unit,
) {
    val flags: Int get() = Waist.REFERENCE_HOSTS or if (target is Scoped) Waist.REFERENCE_SCOPED else 0
}

/** Kotlin's own objects, and where the messages of every library arrive. */
internal object Host {
    /** An object from its first crossing to the end of its last. */
    private class Round(val identity: Long, var crossings: Int)

    private val numbers: AtomicLong = AtomicLong()
    private val crossings: MutableMap<Long, Crossing> = ConcurrentHashMap()
    private val rounds: MutableMap<Any, Round> = IdentityHashMap()

    /** A number that has never been given out, so that a stale one finds nothing. */
    fun freshNumber(): Long = numbers.incrementAndGet()

    fun export(endpoint: Endpoint, target: Any, hook: AutoCloseable?, serve: Frame.(selector: Int) -> Unit): Crossing {
        val id = freshNumber()
        val round = synchronized(rounds) { rounds.getOrPut(target) { Round(id, 0) }.apply { crossings++ } }
        return Crossing(id, round.identity, endpoint, target, hook, serve).also { crossings[id] = it }
    }

    fun find(id: Long): Crossing? = crossings[id]

    /** Ends a crossing. If it was the object's last, runs the hook, which may throw. */
    fun release(crossing: Crossing) {
        crossings.remove(crossing.id) ?: return
        synchronized(rounds) {
            if (--rounds.getValue(crossing.target).crossings > 0) return
            rounds.remove(crossing.target)
        }
        crossing.hook?.close()
    }

    /** Serves one message. What it cannot answer itself is thrown to the lane, which fails the call. */
    fun receive(op: Int, selector: Int, a: Long, b: Long, address: Long, length: Int): Long {
        if (op == Waist.HOST_SIGNAL) {
            Waiter.signal(a, cancelled = b == 1L)
            return 0
        }
        val crossing = find(a) ?: return -1
        val answerOp = if (op == Waist.HOST_START) Waist.OP_FINISH else Waist.OP_REPLY
        // The library is waiting for this, even if the thread came here by resuming a coroutine.
        val wasResuming = Waiter.isResuming.get()
        if (wasResuming) Waiter.isResuming.set(false)
        try {
            if (op == Waist.HOST_RELEASE) {
                release(crossing)
                return 0
            }
            return withFrame(crossing.endpoint) { frame ->
                frame.copyFrom(address, length)
                frame.caller = b
                frame.token = 0
                crossing.serve(frame, selector)
                frame.token
            }
        } catch (error: Throwable) {
            crossing.endpoint.fail(answerOp, b, error, errors = null)
            return 0
        } finally {
            if (wasResuming) Waiter.isResuming.set(true)
        }
    }
}

/** Runs a synchronous method, whose arguments have been read, and sends what [write] makes of its result. */
@InternalRopewayApi
fun <R> Frame.answer(errors: ErrorType? = null, body: () -> R, write: Frame.(R) -> Unit) {
    accept()
    endpoint.answer(Waist.OP_REPLY, caller, runCatching(body), errors, write)
}

/** As the other [answer], for a method with no result. Its success needs no message. */
@InternalRopewayApi
fun Frame.answer(errors: ErrorType? = null, body: () -> Unit) {
    accept()
    runCatching(body).onFailure { endpoint.fail(Waist.OP_REPLY, caller, it, errors) }
}

/** Sends an outcome to [caller], or the reason why it cannot be encoded. */
internal fun <R> Endpoint.answer(
    op: Int,
    caller: Long,
    outcome: Result<R>,
    errors: ErrorType?,
    write: Frame.(R) -> Unit,
) {
    outcome
        .mapCatching { result -> exchange(op, Waist.STATUS_OK, caller, write = { write(result) }) {} }
        .onFailure { fail(op, caller, it, errors) }
}

internal fun Endpoint.fail(op: Int, caller: Long, error: Throwable, errors: ErrorType?) {
    val isDeclared = errors?.covers(error) == true
    try {
        exchange(op, if (isDeclared) Waist.STATUS_DECLARED else Waist.STATUS_FAULT, caller, write = {
            if (isDeclared) writeDeclared(checkNotNull(errors), error) else writeFault(error)
        }) {}
    } catch (unsendable: Throwable) {
        exchange(op, Waist.STATUS_FAULT, caller, write = { writeFault(unsendable) }) {}
    }
}
