// State flows, with Kotlin as the consumer and as the producer. `reading.rs` in the core explains versions.

@file:OptIn(ExperimentalForInheritanceCoroutinesApi::class, InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.ExperimentalForInheritanceCoroutinesApi
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.FlowCollector
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.collectLatest
import kotlinx.coroutines.launch
import java.util.concurrent.atomic.AtomicReference

/** One version of a state, with the handles that were opened for it. */
private class Reading<T>(val version: Long, val value: T, val handles: List<Long> = emptyList()) {
    fun holds(other: T): Boolean = value === other || contentOf(value) == contentOf(other)

    /** Whether a collector that has had [previous] is to get this. */
    fun isNewsAfter(previous: Reading<T>?): Boolean =
        previous == null || (previous.version != version && !previous.holds(value))
}

private class RemoteStateFlow<T>(handle: Handle, private val read: Frame.() -> T) :
    RemoteHotFlow<T>(handle, Waist.SELECTOR_STATE_FLOW),
    StateFlow<T> {
    /** The first is read at once, so that there is one however soon the flow closes. */
    private val latest: AtomicReference<Reading<T>> = AtomicReference(
        fetch(Waist.READ_AHEAD, job = 0, version = 0, holds = emptyList())
            ?: throw RopewayException.Invalid("a state flow has no value"),
    )

    override val value: T
        get() = try {
            checkNotNull(refresh(job = 0, previous = null)).value
        } catch (_: RopewayException.Closed) {
            latest.get().value
        }

    override val replayCache: List<T> get() = listOf(value)

    override suspend fun feed(collector: FlowCollector<T>) {
        var previous: Reading<T>? = null
        handle.collect(selector, errors = null) { job ->
            {
                refresh(job, previous)?.let {
                    previous = it
                    collector.emit(it.value)
                }
            }
        }
    }

    private fun fetch(purpose: Int, job: Long, version: Long, holds: List<Long>): Reading<T>? =
        withFrame(handle.endpoint) { frame ->
            frame.writeLong(job)
            frame.writeLong(version)
            frame.writeAll(holds) { frame.writeLong(it) }
            handle.send(Waist.OP_READ, purpose, frame)
            if (frame.hasMore) Reading(frame.readLong(), frame.read(), frame.handles()) else null
        }

    /** Brings [latest] up to date and gives it, unless it is no news after [previous]. */
    private fun refresh(job: Long, previous: Reading<T>?): Reading<T>? {
        while (true) {
            val known = latest.get()
            // A collector may have closed what it has had, and is not to get that again.
            val holds = if (previous?.version == known.version) emptyList() else known.handles
            val fresh = fetch(Waist.READ_SHOWN, job, known.version, holds)
                ?: return known.takeIf { it.isNewsAfter(previous) }
            val winner = if (fresh.isNewsAfter(previous)) {
                latest.updateAndGet { if (it === known || it.version < fresh.version) fresh else it }
            } else {
                null
            }
            if (winner === fresh) return fresh
            fresh.handles.forEach { handle.endpoint.tell(Waist.OP_CLOSE, it) }
            // The user of a quicker reader may have closed some of what it got.
            if (winner == null || winner.handles.isEmpty()) return winner?.takeIf { it.isNewsAfter(previous) }
        }
    }
}

/** Gives versions to the values of one of Kotlin's own state flows. As a flow it has an item for each. */
private class Versions<T>(private val state: StateFlow<T>) : Flow<Byte> {
    private val latest: MutableStateFlow<Reading<T>?> = MutableStateFlow(null)

    fun current(): Reading<T> {
        while (true) {
            // In this order, so that an older value never gets a newer version.
            val last = latest.value
            val value = state.value
            if (last?.holds(value) == true) return last
            val next = Reading((last?.version ?: 0) + 1, value)
            if (latest.compareAndSet(last, next)) return next
        }
    }

    override suspend fun collect(collector: FlowCollector<Byte>): Unit = coroutineScope {
        current()
        launch { latest.collect { collector.emit(0) } }
        // A collection that never saw the value which a read has found would not see it change back.
        launch { latest.collectLatest { state.collect { current() } } }
        // This one lasts, for a flow that is shared only while it has subscribers.
        state.collect {}
    }
}

@InternalRopewayApi
fun <T> Frame.readStateFlow(read: Frame.() -> T): StateFlow<T> = readReference { RemoteStateFlow(it, read) }

@InternalRopewayApi
fun <T> Frame.writeStateFlow(flow: StateFlow<T>, write: Frame.(T) -> Unit) {
    writeFlowReference(Waist.SELECTOR_STATE_FLOW, flow, errors = null) {
        val versions = Versions(flow)
        Server { selector ->
            if (selector == Waist.SELECTOR_READ) {
                val known = readLong()
                answer(body = versions::current) { reading ->
                    if (reading.version != known) {
                        writeLong(reading.version)
                        write(reading.value)
                    }
                }
            } else {
                emitAll(versions, CoroutineStart.UNDISPATCHED, errors = null) { writeByte(it) }
            }
        }
    }
}
