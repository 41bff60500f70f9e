// State flows and shared flows, with Kotlin as the consumer and as the producer.

@file:OptIn(ExperimentalForInheritanceCoroutinesApi::class, InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ExperimentalForInheritanceCoroutinesApi
import kotlinx.coroutines.cancel
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.FlowCollector
import kotlinx.coroutines.flow.MutableSharedFlow
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.SharedFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.launch

private abstract class RemoteHotFlow<T>(handle: Handle, private val read: Frame.() -> T) : Remote(handle) {
    protected val items: Flow<T> = collecting(handle, Waist.SELECTOR_HOT_FLOW, errors = null, read)

    /** What a new collector would get first, unless the flow is closed. */
    protected fun current(): List<T>? = try {
        fetch()
    } catch (_: RopewayException.Closed) {
        null
    }

    protected fun fetch(): List<T> = handle.call(Waist.SELECTOR_CURRENT) { readList { read() } }

    /**
     * Collects [relay] while [feed] fills it. Only the coroutine library's own flows can serve
     * `onSubscription`, so each collector gets one.
     */
    protected suspend fun collectThrough(
        relay: SharedFlow<T>,
        collector: FlowCollector<T>,
        feed: suspend () -> Unit,
    ): Nothing = coroutineScope {
        launch(Dispatchers.Unconfined, CoroutineStart.UNDISPATCHED) {
            try {
                feed()
            } catch (closed: CancellationException) {
                this@coroutineScope.cancel(closed)
            }
        }
        relay.collect(collector)
    }
}

private class RemoteSharedFlow<T>(handle: Handle, read: Frame.() -> T) :
    RemoteHotFlow<T>(handle, read),
    SharedFlow<T> {
    override val replayCache: List<T> get() = current().orEmpty()

    override suspend fun collect(collector: FlowCollector<T>): Nothing {
        val relay = MutableSharedFlow<T>()
        collectThrough(relay, collector) {
            items.collect { item ->
                relay.subscriptionCount.first { it > 0 }
                relay.emit(item)
            }
        }
    }
}

private class RemoteStateFlow<T>(handle: Handle, read: Frame.() -> T) :
    RemoteHotFlow<T>(handle, read),
    StateFlow<T> {
    @Volatile private var last: T = fetch().single()

    override val value: T get() = refresh(fallback = last)

    override val replayCache: List<T> get() = listOf(value)

    private fun refresh(fallback: T): T = (current() ?: listOf(fallback)).single().also { last = it }

    override suspend fun collect(collector: FlowCollector<T>): Nothing {
        val relay = MutableStateFlow(value)
        // An item may be older than a value that was read before it.
        collectThrough(relay, collector) { items.collect { item -> relay.value = refresh(fallback = item) } }
    }
}

@InternalRopewayApi
fun <T> Frame.readSharedFlow(read: Frame.() -> T): SharedFlow<T> = readReference { RemoteSharedFlow(it, read) }

@InternalRopewayApi
fun <T> Frame.readStateFlow(read: Frame.() -> T): StateFlow<T> = readReference { RemoteStateFlow(it, read) }

@InternalRopewayApi
fun <T> Frame.writeStateFlow(flow: StateFlow<T>, write: Frame.(T) -> Unit): Unit = writeSharedFlow(flow, write)

@InternalRopewayApi
fun <T> Frame.writeSharedFlow(flow: SharedFlow<T>, write: Frame.(T) -> Unit) {
    writeReference(Waist.SELECTOR_HOT_FLOW, (flow as? Remote)?.handle) {
        Crossings.export(endpoint, flow, hook = null) { selector ->
            if (selector == Waist.SELECTOR_CURRENT) {
                answer(body = flow::replayCache) { items -> writeAll(items) { write(it) } }
            } else {
                // Undispatched, so that it has subscribed when Rust's call returns.
                emitAll(flow, CoroutineStart.UNDISPATCHED, errors = null, write)
            }
        }
    }
}
