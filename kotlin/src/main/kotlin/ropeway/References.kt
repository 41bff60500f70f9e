// The encoding of services and flows: a position in the payload, and a reference after it.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.nio.ByteBuffer

/** The services and flows of a frame that is being written. */
internal class Departures {
    /** A handle is here so that it cannot be collected before the frame is sent. */
    private class Departure(
        val param: Int,
        val service: Int,
        val handle: Handle?,
        val crossing: Crossing?,
        /** The handle's endpoint, if that is not the frame's. */
        val home: Long,
    )

    private val all: ArrayList<Departure> = ArrayList(0)
    private var count: Int = 0
    private var sent: Boolean = false

    /** The position of the parameter that is being written. */
    @JvmField var param: Int = 0

    /** The size in bytes of the references and their count. */
    val size: Int get() = count * Waist.REFERENCE_SIZE + 4

    val isEmpty: Boolean get() = count == 0

    fun add(service: Int, handle: Handle?, crossing: Crossing?, home: Long = 0): Int {
        all.add(Departure(param, service, handle, crossing, home))
        return count++
    }

    /** Writes the references. From here on the library releases the crossings. */
    fun handOver(buffer: ByteBuffer, start: Int) {
        if (count > 0) writeAll(buffer, start)
        buffer.putInt(start + count * Waist.REFERENCE_SIZE, count)
    }

    private fun writeAll(buffer: ByteBuffer, start: Int) {
        for (index in 0 until count) {
            val offset = start + index * Waist.REFERENCE_SIZE
            with(all[index]) {
                buffer.putShort(offset, (crossing?.flags ?: 0).toShort())
                buffer.putShort(offset + 2, param.toShort())
                buffer.putInt(offset + 4, service)
                buffer.putLong(offset + 8, crossing?.id ?: handle?.id ?: 0)
                buffer.putLong(offset + 16, handle?.origin ?: 0)
                buffer.putLong(offset + 24, crossing?.round?.identity ?: home)
            }
        }
        sent = true
    }

    fun clear() {
        param = 0
        if (count > 0) letGo()
    }

    private fun letGo() {
        // An owner that went while the frame was on its way was revoked before it had this handle.
        val late = if (sent) all.filter { it.crossing?.anchor?.isGone == true } else emptyList()
        val unsent = if (sent) emptyList() else all.mapNotNull { it.crossing }
        all.clear()
        count = 0
        sent = false
        late.forEach { it.crossing?.run { endpoint.tell(Waist.OP_REVOKE, round.identity) } }
        // The error that stopped the frame is on its way to the caller, and outranks a hook's.
        unsent.forEach { runCatching { Crossings.release(it) } }
    }
}

/** Says that what follows belongs to the parameter at this position. */
@InternalRopewayApi
fun Frame.param(position: Int) {
    departures.param = position
}

@InternalRopewayApi
fun <T : Service> Frame.writeService(type: ServiceType<T>, service: T): Unit =
    writeService(type.adapter, service, hasHook = true)

internal fun <T : Service> Frame.writeService(adapter: Adapter<T>, service: T, hasHook: Boolean) {
    val number = adapter.numberAt(endpoint)
    // A proxy of another endpoint crosses as an object of ours. It has no hook: lending must not close it.
    val proxy = service as? Proxy
    writeReference(number, proxy?._handle) {
        val hook = service.takeIf { hasHook && proxy == null }
        Crossings.export(endpoint, service, hook) { selector ->
            when (selector) {
                Waist.SELECTOR_OWN_SCOPE -> answerOwnScope(service)
                else -> with(adapter) { dispatch(service, selector) }
            }
        }
    }
    // Only now, so that the listener is closed as the argument of any failed call is.
    if (adapter.isMain && proxy?._handle?.endpoint !== endpoint) endpoint.requireMain(adapter.name)
}

@InternalRopewayApi
fun <T : Service> Frame.readService(type: ServiceType<T>): T = readReference(type.adapter::proxy)

private fun Frame.answerOwnScope(service: Service): Unit =
    answer(body = { (ownerOf(service) as? Scoped)?.ownScope }) { scope ->
        if (scope?.endpoint === endpoint) writeLong(scope.id)
    }

/** Writes [handle] if it is this endpoint's, and else the crossing that [export] makes. */
internal inline fun Frame.writeReference(service: Int, handle: Handle?, export: () -> Crossing) {
    val isOurs = handle?.endpoint === endpoint
    writeInt(if (isOurs) departures.add(service, handle, null) else departures.add(service, null, export()))
}

/** Reads one of our own objects that has come home, or else a handle, which [proxy] wraps. */
internal inline fun <T> Frame.readReference(proxy: (Handle) -> T): T {
    val index = readInt()
    if (index !in 0 until arrivals) throw RopewayException.Invalid("a frame lacks a service it names")
    val offset = end + index * Waist.REFERENCE_SIZE
    val flags = buffer.getShort(offset).toInt()
    val id = buffer.getLong(offset + 8)
    val identity = buffer.getLong(offset + 24)
    if (flags and Waist.REFERENCE_HOSTS == 0) {
        val isTracked = flags and Waist.REFERENCE_TRACKED != 0
        return proxy(Handle(endpoint, id, buffer.getLong(offset + 16), identity, isTracked))
    }
    // The library keeps the crossing for as long as this frame is read.
    val own = checkNotNull(Crossings.find(identity))
    endpoint.tell(Waist.OP_CLOSE, id)
    // The library has checked the type.
    @Suppress("UNCHECKED_CAST")
    return own.target as T
}

internal fun Frame.closeArrivals() {
    repeat(arrivals) { endpoint.tell(Waist.OP_CLOSE, buffer.getLong(end + it * Waist.REFERENCE_SIZE + 8)) }
    arrivals = 0
}

/** The handles of the library's own services, objects and flows in a frame that is being read. */
internal fun Frame.handles(): List<Long> = (0 until arrivals).map { end + it * Waist.REFERENCE_SIZE }
    .filter { buffer.getShort(it).toInt() and Waist.REFERENCE_HOSTS == 0 }
    .map { buffer.getLong(it + 8) }
