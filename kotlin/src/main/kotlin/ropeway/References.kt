// The encoding of services and flows: a position in the payload, and a reference after it.

package ropeway

import java.nio.ByteBuffer

/** The services and flows of a frame that is being written. */
internal class Departures {
    private class Departure(val param: Int, val service: Int, val handle: Handle?, val crossing: Crossing?)

    private val all: ArrayList<Departure> = ArrayList(0)
    private var sent: Boolean = false

    /** The position of the parameter that is being written. */
    @JvmField var param: Int = 0

    /** The size in bytes of the references and their count. */
    val size: Int get() = all.size * Waist.REFERENCE_SIZE + 4

    fun add(service: Int, handle: Handle?, crossing: Crossing?): Int {
        all.add(Departure(param, service, handle, crossing))
        return all.lastIndex
    }

    /** Writes the references. From here on the library releases the crossings. */
    fun handOver(buffer: ByteBuffer, start: Int) {
        var offset = start
        for (index in 0 until all.size) {
            with(all[index]) {
                buffer.putShort(offset, (crossing?.flags ?: 0).toShort())
                buffer.putShort(offset + 2, param.toShort())
                buffer.putInt(offset + 4, service)
                buffer.putLong(offset + 8, crossing?.id ?: handle?.id ?: 0)
                buffer.putLong(offset + 16, handle?.origin ?: 0)
                buffer.putLong(offset + 24, crossing?.identity ?: 0)
            }
            offset += Waist.REFERENCE_SIZE
        }
        buffer.putInt(offset, all.size)
        sent = true
    }

    fun clear() {
        if (all.isNotEmpty()) {
            // The error that stopped the frame is on its way to the caller, and outranks a hook's.
            if (!sent) all.forEach { it.crossing?.let { crossing -> runCatching { Host.release(crossing) } } }
            all.clear()
        }
        param = 0
        sent = false
    }
}

/** Says that what follows belongs to the parameter at this position. */
@InternalRopewayApi
fun Frame.param(position: Int) {
    departures.param = position
}

@InternalRopewayApi
fun <T : Service> Frame.writeService(type: ServiceType<T>, service: T) {
    val number = type.adapter.numberAt(endpoint)
    // A proxy of another endpoint crosses as an object of ours. It has no hook: lending must not close it.
    val proxy = service as? Proxy
    writeReference(number, proxy?._handle) {
        Host.export(endpoint, service, hook = service.takeIf { proxy == null }) { selector ->
            if (selector ==
                Waist.SELECTOR_OWN_SCOPE
            ) {
                answerOwnScope(service)
            } else {
                with(type.adapter) { dispatch(service, selector) }
            }
        }
    }
}

@InternalRopewayApi
fun <T : Service> Frame.readService(type: ServiceType<T>): T = readReference(type.adapter::proxy)

private fun Frame.answerOwnScope(service: Service): Unit = answer(body = { (service as Scoped).ownScope }) { scope ->
    if (scope.endpoint === endpoint) writeLong(scope.id)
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
    // It is gone if another thread has just closed the handle's scope. A closed proxy then stands for it.
    val own = if (flags and Waist.REFERENCE_HOSTS != 0) Host.find(identity) else null
    if (own ==
        null
    ) {
        return proxy(
            Handle(
                endpoint,
                id,
                buffer.getLong(offset + 16),
                identity,
                flags and Waist.REFERENCE_TRACKED != 0,
            ),
        )
    }
    endpoint.tell(Waist.OP_CLOSE, id)
    // The library has checked the type.
    @Suppress("UNCHECKED_CAST")
    return own.target as T
}

internal fun Frame.closeArrivals() {
    repeat(arrivals) { endpoint.tell(Waist.OP_CLOSE, buffer.getLong(end + it * Waist.REFERENCE_SIZE + 8)) }
    arrivals = 0
}
