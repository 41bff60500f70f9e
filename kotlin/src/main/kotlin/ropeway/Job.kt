// Jobs as coroutines, with Kotlin as the caller and as the implementer.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineDispatcher
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.DisposableHandle
import kotlinx.coroutines.ExecutorCoroutineDispatcher
import kotlinx.coroutines.InternalCoroutinesApi
import kotlinx.coroutines.Job
import kotlinx.coroutines.SupervisorJob
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import kotlinx.coroutines.yield
import java.util.concurrent.ConcurrentHashMap
import java.util.concurrent.atomic.AtomicLong
import kotlin.coroutines.AbstractCoroutineContextElement
import kotlin.coroutines.ContinuationInterceptor
import kotlin.coroutines.CoroutineContext
import kotlin.coroutines.EmptyCoroutineContext

/** Whether a coroutine may go on running on the thread that resumes it. The app's executor may be `Runnable::run`. */
private val CoroutineContext.isUnconfined: Boolean
    get() = when (val dispatcher = get(ContinuationInterceptor)) {
        Dispatchers.Default, Dispatchers.IO -> false
        Dispatchers.Unconfined, is ExecutorCoroutineDispatcher -> true
        else -> dispatcher !is CoroutineDispatcher
    }

/** Kotlin's end of a job, which the library signals by [token] until it is closed. */
internal class Waiter(isUnconfined: Boolean = false) : AutoCloseable {
    val token: Long = tokens.incrementAndGet() or if (isUnconfined) Waist.TOKEN_BLOCKS else 0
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

        /** None is given out twice, so a stale one finds nothing. */
        private val tokens: AtomicLong = AtomicLong()

        fun signal(token: Long, cancelled: Boolean) {
            val waiter = waiting[token] ?: return
            val pool = Pool.current()
            val wasResuming = pool.isResuming
            pool.isResuming = true
            try {
                if (cancelled) {
                    waiter.cancelled = true
                    waiter.work?.cancel()
                }
                waiter.news.trySend(Unit)
            } finally {
                pool.isResuming = wasResuming
            }
        }
    }
}

/**
 * Pulls a job's steps. Results wait in the library until they are pulled, so a cancel at any point
 * here leaks nothing: the library closes what was not delivered.
 *
 * @param items reads a batch, and gives what to do with it once the frame has been let go of.
 */
@OptIn(InternalCoroutinesApi::class)
internal suspend fun <R> pull(
    endpoint: Endpoint,
    selector: Int,
    job: Long,
    items: (Frame.() -> suspend (Waiter) -> Unit)? = null,
    end: Frame.(status: Int) -> R,
): R {
    val context = currentCoroutineContext()
    val waiter = Waiter(context.isUnconfined)
    var watch: DisposableHandle? = null
    var steps = 0
    try {
        // The library hears at once, however late this coroutine resumes. A child job would do that with
        // no internal API, but the app would find it among its own.
        watch =
            context[Job]?.invokeOnCompletion(onCancelling = true) { runCatching { endpoint.tell(Waist.OP_HALT, job) } }
        while (true) {
            context.ensureActive()
            val batch =
                endpoint.exchange(Waist.OP_POLL, selector, a = job, b = waiter.token) { status ->
                    when (status) {
                        Waist.STATUS_PENDING -> null
                        Waist.STATUS_ITEMS -> checkNotNull(items)()
                        else -> return end(status).also { accept() }
                    }
                }
            if (batch == null) waiter.await() else batch(waiter)
            if (++steps % FAIR_SHARE == 0) yield()
        }
    } catch (cancelled: CancellationException) {
        // The coroutine's own reason, such as a timeout, comes before the library's word for it.
        context.ensureActive()
        throw cancelled
    } finally {
        watch?.dispose()
        waiter.close()
        endpoint.tell(Waist.OP_CANCEL, job)
    }
}

/** A flow that never runs dry lets others use its dispatcher after this many batches. */
private const val FAIR_SHARE: Int = 32

/** Each job in it is cancelled by itself, so this scope never is. */
internal val implementers: CoroutineScope = CoroutineScope(SupervisorJob() + Blocking.dispatcher)

/** The job that a coroutine implements. */
internal class Implementing(val endpoint: Endpoint, val job: Long) : AbstractCoroutineContextElement(Implementing) {
    companion object : CoroutineContext.Key<Implementing>
}

/** Waits until none of the calls or hooks of a closed scope is running. */
internal suspend fun join(endpoint: Endpoint, scope: Long) {
    // The library would take a thread that merely woke us for one that the wait would block.
    if (Pool.current().isResuming) return withContext(Dispatchers.IO) { join(endpoint, scope) }
    val context = currentCoroutineContext()
    val asker = context[Implementing]?.takeIf { it.endpoint === endpoint }?.job ?: 0
    val status = Waiter(context.isUnconfined).use { waiter ->
        endpoint.exchange(Waist.OP_JOIN, a = scope, b = waiter.token, write = { writeLong(asker) }) { it }
            .also { if (it == Waist.STATUS_PENDING) waiter.await() }
    }
    if (status == Waist.STATUS_PENDING) join(endpoint, scope)
}

/** Runs an async method, whose arguments have been read. It starts on the caller's thread, unless in the [background]. */
@InternalRopewayApi
fun <R> Frame.launch(
    errors: ErrorType? = null,
    background: Boolean = false,
    body: suspend () -> R,
    write: Frame.(R) -> Unit = {},
) {
    produce(if (background) CoroutineStart.DEFAULT else CoroutineStart.UNDISPATCHED, errors, write) { body() }
}

/** Runs [body] as the implementer of this frame's job, and finishes the job however it ends. */
internal fun <R> Frame.produce(
    start: CoroutineStart,
    errors: ErrorType?,
    write: Frame.(R) -> Unit,
    dispatcher: CoroutineContext = EmptyCoroutineContext,
    body: suspend (Waiter) -> R,
) {
    accept()
    val endpoint = endpoint
    val job = caller
    val waiter = Waiter()
    answer = waiter.token
    var outcome: Result<R>? = null
    val context = Implementing(endpoint, job) + dispatcher
    val work = implementers.launch(context, start) { outcome = runCatching { body(waiter) } }
    waiter.work = work
    // A result that lost to a cancel is sent all the same, so that its services are closed.
    work.invokeOnCompletion { cause ->
        waiter.close()
        endpoint.answer(Waist.OP_FINISH, job, outcome ?: Result.failure(checkNotNull(cause)), errors, write)
    }
}
