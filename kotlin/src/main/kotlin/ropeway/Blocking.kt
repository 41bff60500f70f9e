// Blocking for a call, on a thread that the call may need.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineDispatcher
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.runBlocking
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.atomic.AtomicInteger
import kotlin.coroutines.CoroutineContext

internal object Blocking {
    /** An unopened endpoint for each library and lane in use. This thread may be a worker of any. */
    val libraries: MutableList<Endpoint> = CopyOnWriteArrayList()

    private val blocked: AtomicInteger = AtomicInteger()

    /** `Dispatchers.Default`, unless threads are blocked, which may be all of that one's. */
    val dispatcher: CoroutineDispatcher = object : CoroutineDispatcher() {
        private val spare: CoroutineDispatcher = Dispatchers.IO.limitedParallelism(64)

        override fun dispatch(context: CoroutineContext, block: Runnable): Unit =
            (if (blocked.get() > 0) spare else Dispatchers.Default).dispatch(context, block)
    }

    fun <T> run(call: suspend () -> T): T {
        var outcome: Result<T>? = null
        val wait = Runnable { outcome = runCatching { runBlocking { call() } } }
        val pool = Pool.current()
        blocked.incrementAndGet()
        try {
            pool.wait = wait
            for (library in libraries) if (outcome == null) library.exchange(Waist.OP_BLOCK) {}
            if (outcome == null) wait.run()
        } finally {
            pool.wait = null
            blocked.decrementAndGet()
        }
        return checkNotNull(outcome).getOrThrow()
    }
}
