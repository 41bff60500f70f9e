// Cold flows, with Kotlin as the consumer and as the producer.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.flow

/** A flow that Rust produces. One in the root scope can be closed without waiting for the garbage collector. */
internal abstract class Remote(val handle: Handle, val errors: ErrorType? = null) : AutoCloseable {
    final override fun close() {
        handle.close()
    }

    final override fun equals(other: Any?): Boolean = other is Remote && handle.isSameObject(other.handle)

    final override fun hashCode(): Int = handle.identity.hashCode()
}

private class RemoteFlow<T>(handle: Handle, errors: ErrorType?, read: Frame.() -> T) :
    Remote(handle, errors),
    Flow<T> by collecting(handle, Waist.SELECTOR_FLOW, errors, read)

/** A flow whose every collection is a job of the library's. */
internal fun <T> collecting(handle: Handle, selector: Int, errors: ErrorType?, read: Frame.() -> T): Flow<T> = flow {
    val readBatch: Frame.() -> suspend (Waiter) -> Unit = {
        val items = ArrayList<T>()
        val failure = runCatching { while (hasMore) items.add(read()) }.onFailure { closeArrivals() }
        val deliver: suspend (Waiter) -> Unit = { waiter ->
            for (item in items) {
                waiter.ensureNotCancelled()
                emit(item)
            }
            failure.getOrThrow()
        }
        deliver
    }
    val context = currentCoroutineContext()
    val job = withFrame(handle.endpoint) { handle.start(selector, it, errors = null, context) }
    pull(handle.endpoint, selector, job, readBatch) { status -> throwIfDeclared(status, errors) }
}

@InternalRopewayApi
fun <T> Frame.readFlow(errors: ErrorType? = null, read: Frame.() -> T): Flow<T> =
    readReference { RemoteFlow(it, errors, read) }

@InternalRopewayApi
fun <T> Frame.writeFlow(flow: Flow<T>, errors: ErrorType? = null, write: Frame.(T) -> Unit) {
    // In Rust the error is part of a flow's type, so one that has another goes home as a flow of ours.
    writeReference(Waist.SELECTOR_FLOW, (flow as? Remote)?.takeIf { it.errors === errors }?.handle) {
        Crossings.export(endpoint, flow, hook = null) { _ -> emitAll(flow, CoroutineStart.DEFAULT, errors, write) }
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
