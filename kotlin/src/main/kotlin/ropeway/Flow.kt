// Cold flows, with Kotlin as the consumer and as the producer.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.FlowCollector

/** A flow that Rust produces. One in the root scope can be closed without waiting for the garbage collector. */
internal abstract class Remote(val handle: Handle, val selector: Int, val errors: ErrorType? = null) : AutoCloseable {
    /** Runs a collection whose items are values. */
    protected suspend fun <T> collectItems(collector: FlowCollector<T>, read: Frame.() -> T) {
        val context = currentCoroutineContext()
        handle.collect(selector, errors) {
            val items = ArrayList<T>()
            val failure = runCatching { while (hasMore) items.add(read()) }.onFailure { closeArrivals() }
            val deliver: suspend (Waiter) -> Unit = { waiter ->
                for (index in items.indices) {
                    // An item that holds a service comes alone, and nothing else could close that now.
                    if (index > 0) {
                        context.ensureActive()
                        waiter.ensureNotCancelled()
                    }
                    collector.emit(items[index])
                }
                failure.getOrThrow()
            }
            deliver
        }
    }

    final override fun close() {
        handle.close()
    }

    final override fun equals(other: Any?): Boolean = other is Remote && handle.isSameObject(other.handle)

    final override fun hashCode(): Int = handle.identity.hashCode()
}

private class RemoteFlow<T>(handle: Handle, errors: ErrorType?, private val read: Frame.() -> T) :
    Remote(handle, Waist.SELECTOR_FLOW, errors),
    Flow<T> {
    override suspend fun collect(collector: FlowCollector<T>): Unit = collectItems(collector, read)
}

/** Runs a collection as a job of the library's. For [items], see [pull]. */
internal suspend fun Handle.collect(
    selector: Int,
    errors: ErrorType?,
    items: Frame.(job: Long) -> suspend (Waiter) -> Unit,
) {
    val context = currentCoroutineContext()
    val job = withFrame(endpoint) { start(selector, it, errors = null, context) }
    pull(endpoint, selector, job, { items(job) }) { status -> throwIfDeclared(status, errors) }
}

@InternalRopewayApi
fun <T> Frame.readFlow(errors: ErrorType? = null, read: Frame.() -> T): Flow<T> =
    readReference { RemoteFlow(it, errors, read) }

@InternalRopewayApi
fun <T> Frame.writeFlow(flow: Flow<T>, errors: ErrorType? = null, write: Frame.(T) -> Unit) {
    writeFlowReference(Waist.SELECTOR_FLOW, flow, errors) {
        Server { _ -> emitAll(flow, CoroutineStart.DEFAULT, errors, write) }
    }
}

/** In Rust a flow's kind and error are parts of its type, so a proxy that has others goes home as a flow of ours. */
internal inline fun Frame.writeFlowReference(selector: Int, flow: Flow<*>, errors: ErrorType?, server: () -> Server) {
    writeReference(selector, (flow as? Remote)?.takeIf { it.selector == selector && it.errors === errors }?.handle) {
        Crossings.export(endpoint, flow, hook = null, server())
    }
}

internal fun <T> Frame.emitAll(flow: Flow<T>, start: CoroutineStart, errors: ErrorType?, write: Frame.(T) -> Unit) {
    val endpoint = endpoint
    val job = caller
    produce(start, errors, write = {}) { waiter ->
        flow.collect { item ->
            var status = endpoint.exchange(Waist.OP_EMIT, a = job, b = waiter.token, write = { write(item) }) { it }
            while (status == Waist.STATUS_PENDING) {
                waiter.await()
                status = endpoint.exchange(Waist.OP_EMIT, a = job, b = waiter.token) { it }
            }
        }
    }
}
