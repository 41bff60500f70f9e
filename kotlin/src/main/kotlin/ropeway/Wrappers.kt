// Callback style, for code that has no coroutines, such as Java.

package ropeway

import kotlinx.coroutines.CoroutineDispatcher
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.asCoroutineDispatcher
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import java.util.concurrent.CompletableFuture
import java.util.concurrent.Executor
import java.util.concurrent.RejectedExecutionException
import java.util.concurrent.atomic.AtomicBoolean
import java.util.function.Consumer

/** Where callbacks run that have no executor. They may block, which on `Dispatchers.Default` would hold up others. */
private val callbacks: CoroutineDispatcher = Dispatchers.IO.limitedParallelism(512)

/** A subscription in progress. */
class Job internal constructor(private val coroutine: kotlinx.coroutines.Job) {
    /** Stops it. Unless it has ended, its last callback gets a `CancellationException`. */
    fun cancel(): Unit = coroutine.cancel()
}

/** Hears, once, how an async call ended. */
fun interface Callback<in T> {
    /** Gets the result if [error] is null. */
    fun onResult(result: T?, error: Throwable?)
}

/** An async call, in callback style. Each subscription makes the call anew. */
class SuspendWrapper<T>(private val call: suspend () -> T) {
    /**
     * Starts the call.
     *
     * @param scope cancels it by closing. Without one it still ends with the scope of its proxy.
     * @param executor runs [callback], which otherwise runs on any thread.
     */
    @JvmOverloads
    fun subscribe(scope: Scope? = null, executor: Executor? = null, callback: Callback<T>): Job {
        var outcome: Result<T>? = null
        var link: AutoCloseable? = null
        val coroutine = implementers.launch(callbacks, CoroutineStart.LAZY) { outcome = runCatching { call() } }
        // A scope that is closed already runs the hook, and refuses.
        runCatching { link = scope?.attach { coroutine.cancel() } }
        coroutine.invokeOnCompletion { cause ->
            link?.close()
            val ending = outcome ?: Result.failure(checkNotNull(cause))
            val isDue = AtomicBoolean(true)
            val deliver =
                Runnable { if (isDue.getAndSet(false)) callback.onResult(ending.getOrNull(), ending.exceptionOrNull()) }
            try {
                if (executor == null) deliver.run() else executor.execute(deliver)
            } catch (_: RejectedExecutionException) {
                deliver.run()
            }
        }
        coroutine.start()
        return Job(coroutine)
    }

    /** Starts the call. Cancelling the future cancels it. */
    @JvmOverloads
    fun toFuture(scope: Scope? = null): CompletableFuture<T> {
        val future = CompletableFuture<T>()
        val job = subscribe(scope) { result, error ->
            if (error == null) future.complete(result) else future.completeExceptionally(error)
        }
        future.whenComplete { _, _ -> job.cancel() }
        return future
    }

    /** For generated code: as [toFuture], but the call starts on this thread, so that calls keep their order. */
    @InternalRopewayApi
    fun start(): CompletableFuture<T> {
        val future = CompletableFuture<T>()
        val coroutine = implementers.launch(callbacks, CoroutineStart.UNDISPATCHED) {
            runCatching { call() }.onFailure(future::completeExceptionally).onSuccess { result ->
                val isProxy = result is Proxy || result is RustObject || result is Remote
                if (!future.complete(result) && isProxy) (result as AutoCloseable).close()
            }
        }
        future.whenComplete { _, _ -> coroutine.cancel() }
        return future
    }

    /** For generated code: as [start], for a call that has no result. */
    @InternalRopewayApi
    fun startVoid(): CompletableFuture<Void?> = SuspendWrapper<Void?> { call().let { null } }.start()

    /** For generated code: makes the call, and blocks until it ends. */
    @InternalRopewayApi
    fun block(): T = Blocking.run(call)
}

/** A flow, in callback style. Each subscription collects it anew. */
class FlowWrapper<T>(private val flow: Flow<T>) {
    /**
     * Starts a collection. The next item waits until [onItem] has returned.
     *
     * @param scope cancels it by closing. Without one it still ends with the scope of its flow.
     * @param executor runs the callbacks, which otherwise run on any thread.
     * @param onEnd runs once, last: with null if the flow completed.
     */
    @JvmOverloads
    fun subscribe(
        scope: Scope? = null,
        executor: Executor? = null,
        onItem: Consumer<T>,
        onEnd: Consumer<Throwable?>,
    ): Job = collecting(executor, onItem).subscribe(scope, executor) { _, error -> onEnd.accept(error) }

    /** Starts a collection. The future ends as it does, and cancelling the future stops it. */
    @JvmOverloads
    fun toFuture(scope: Scope? = null, executor: Executor? = null, onItem: Consumer<T>): CompletableFuture<Unit> =
        collecting(executor, onItem).toFuture(scope)

    private fun collecting(executor: Executor?, onItem: Consumer<T>): SuspendWrapper<Unit> = SuspendWrapper {
        if (executor == null) {
            flow.collect(onItem::accept)
        } else {
            withContext(executor.asCoroutineDispatcher()) { flow.collect(onItem::accept) }
        }
    }
}
