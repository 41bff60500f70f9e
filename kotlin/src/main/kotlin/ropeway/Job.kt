// Jobs as coroutines, with Kotlin as the caller and as the implementer.

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.Job
import kotlinx.coroutines.SupervisorJob
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.launch
import java.util.concurrent.ConcurrentHashMap

/** Kotlin's end of a job, which the library signals by [token] until it is closed. */
internal class Waiter : AutoCloseable {
    val token: Long = Host.freshNumber()
    private val news: Channel<Unit> = Channel(Channel.CONFLATED)

    @Volatile private var cancelled: Boolean = false

    /** The coroutine to cancel with the job, if Kotlin is its implementer. */
    @Volatile var work: Job? = null

    init {
        waiting[token] = this
    }

    suspend fun await(): Unit = news.receive()

    fun ensureNotCancelled() {
        if (cancelled) throw CancellationException("the job was cancelled")
    }

    override fun close() {
        waiting.remove(token)
    }

    companion object {
        private val waiting: MutableMap<Long, Waiter> = ConcurrentHashMap()

        fun signal(token: Long, cancelled: Boolean) {
            val waiter = waiting[token] ?: return
            if (cancelled) {
                waiter.cancelled = true
                waiter.work?.cancel()
            }
            waiter.news.trySend(Unit)
        }
    }
}

/**
 * Starts a job and pulls its steps. Results wait in the library until they are pulled, so a cancel
 * at any point here loses nothing: the library closes what was not delivered.
 *
 * @param items reads a batch, and gives what to do with it once the frame has been let go of.
 */
internal suspend fun <R> runJob(
    handle: Handle,
    selector: Int,
    write: Frame.() -> Unit,
    items: (Frame.() -> suspend (Waiter) -> Unit)? = null,
    end: Frame.(status: Int) -> R,
): R {
    currentCoroutineContext().ensureActive()
    val endpoint = handle.endpoint
    var job = 0L
    withFrame(endpoint) { frame ->
        frame.write()
        val status = handle.send(Waist.OP_START, selector, frame)
        if (status != Waist.STATUS_PENDING) return frame.end(status).also { frame.accept() }
        job = frame.readLong()
    }
    val waiter = Waiter()
    try {
        while (true) {
            currentCoroutineContext().ensureActive()
            val batch =
                endpoint.exchange(Waist.OP_POLL, a = job, b = waiter.token) { status ->
                    when (status) {
                        Waist.STATUS_PENDING -> null
                        Waist.STATUS_ITEMS -> checkNotNull(items)()
                        else -> return end(status).also { accept() }
                    }
                }
            if (batch == null) waiter.await() else batch(waiter)
        }
    } finally {
        waiter.close()
        endpoint.tell(Waist.OP_CANCEL, job)
    }
}

/** The library cancels each job itself, so this scope is never cancelled. */
private val implementers: CoroutineScope = CoroutineScope(SupervisorJob() + Dispatchers.Default)

/** Runs an async method, whose arguments have been read. It starts on the caller's thread. */
@InternalRopewayApi
fun <R> Frame.launch(errors: ErrorType? = null, body: suspend () -> R, write: Frame.(R) -> Unit = {}) {
    produce(CoroutineStart.UNDISPATCHED, errors, write) { body() }
}

/** Runs [body] as the implementer of this frame's job, and finishes the job however it ends. */
internal fun <R> Frame.produce(
    start: CoroutineStart,
    errors: ErrorType?,
    write: Frame.(R) -> Unit,
    body: suspend (Waiter) -> R,
) {
    accept()
    val endpoint = endpoint
    val job = caller
    val waiter = Waiter()
    token = waiter.token
    var outcome: Result<R>? = null
    val work = implementers.launch(start = start) { outcome = runCatching { body(waiter) } }
    waiter.work = work
    // A result that lost to a cancel is sent all the same, so that its services are closed.
    work.invokeOnCompletion { cause ->
        waiter.close()
        endpoint.answer(Waist.OP_FINISH, job, outcome ?: Result.failure(checkNotNull(cause)), errors, write)
    }
}
