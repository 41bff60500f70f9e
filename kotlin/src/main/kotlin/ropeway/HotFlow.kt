// Shared flows, with Kotlin as the consumer and as the producer; and what state flows have in common with them.

@file:OptIn(ExperimentalForInheritanceCoroutinesApi::class, InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ExperimentalForInheritanceCoroutinesApi
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancel
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.flow.FlowCollector
import kotlinx.coroutines.flow.MutableSharedFlow
import kotlinx.coroutines.flow.SharedFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.onSubscription
import kotlinx.coroutines.launch
import kotlin.coroutines.Continuation
import kotlin.coroutines.EmptyCoroutineContext
import kotlin.coroutines.startCoroutine

internal abstract class RemoteHotFlow<T>(handle: Handle, selector: Int) :
    Remote(handle, selector),
    SharedFlow<T> {
    /** Gives [collector] each item when it is ready for it. It has subscribed when it first suspends. */
    protected abstract suspend fun feed(collector: FlowCollector<T>)

    final override suspend fun collect(collector: FlowCollector<T>): Nothing {
        if (collector.javaClass == withAction) collectThroughRelay(collector)
        feed(collector)
        awaitCancellation()
    }

    /** Only the coroutine library's own flows can run the action of `onSubscription`. A relay is one item ahead. */
    private suspend fun collectThroughRelay(collector: FlowCollector<T>): Nothing = coroutineScope {
        val relay = MutableSharedFlow<T>()
        launch(Dispatchers.Unconfined, CoroutineStart.UNDISPATCHED) {
            try {
                feed { item ->
                    relay.subscriptionCount.first { it > 0 }
                    relay.emit(item)
                }
            } catch (closed: CancellationException) {
                this@coroutineScope.cancel(closed)
            }
        }
        relay.collect(collector)
    }
}

/** The class of the collectors that `onSubscription` makes. It is not public, and a shrinker may rename it. */
private val withAction: Class<*>? = object : SharedFlow<Unit> {
    var seen: Class<*>? = null

    override val replayCache: List<Unit> = emptyList()

    override suspend fun collect(collector: FlowCollector<Unit>): Nothing {
        seen = collector.javaClass
        throw CancellationException("that is all")
    }
}.run {
    suspend { onSubscription {}.collect {} }.startCoroutine(Continuation(EmptyCoroutineContext) {})
    seen
}

private class RemoteSharedFlow<T>(handle: Handle, private val read: Frame.() -> T) :
    RemoteHotFlow<T>(handle, Waist.SELECTOR_HOT_FLOW) {
    override val replayCache: List<T>
        get() = try {
            handle.call(Waist.SELECTOR_CURRENT) { readList { read() } }
        } catch (_: RopewayException.Closed) {
            emptyList()
        }

    override suspend fun feed(collector: FlowCollector<T>): Unit = collectItems(collector, read)
}

@InternalRopewayApi
fun <T> Frame.readSharedFlow(read: Frame.() -> T): SharedFlow<T> = readReference { RemoteSharedFlow(it, read) }

@InternalRopewayApi
fun <T> Frame.writeSharedFlow(flow: SharedFlow<T>, write: Frame.(T) -> Unit) {
    writeFlowReference(Waist.SELECTOR_HOT_FLOW, flow, errors = null) {
        Server { selector ->
            if (selector == Waist.SELECTOR_CURRENT) {
                answer(body = flow::replayCache) { items -> writeAll(items) { write(it) } }
            } else {
                // Undispatched, so that it has subscribed when Rust's call returns.
                emitAll(flow, CoroutineStart.UNDISPATCHED, errors = null, write)
            }
        }
    }
}
