@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.util.concurrent.atomic.AtomicBoolean

/**
 * A proxy of an object that Rust implements. It is released when it is unreachable, or sooner by [close]
 * or by its scope. Two proxies of one object are equal.
 */
@Suppress("PropertyName", "FunctionName") // No member of an object has a leading underscore, so none can clash.
abstract class RustObject
@InternalRopewayApi
constructor(internal val _type: ObjectType<*>, backing: Backing) :
    AutoCloseable {
    internal val _held: Handle? = backing.handle
    private val _isOpen: AtomicBoolean = AtomicBoolean(true)

    @InternalRopewayApi
    val _handle: Handle
        get() = _held ?: throw RopewayException.Invalid("a fake or a mock of an object cannot be passed to Rust")

    /** Releases this proxy. Rust drops the object once nothing else holds it, and its calls have ended. */
    override fun close() {
        _held?.close()
    }

    /** Runs the object's own `close` once, unless its scope has released it, and then releases it. */
    @InternalRopewayApi
    protected fun _closeAfter(own: () -> Unit) {
        if (_held == null || !_isOpen.getAndSet(false)) return
        try {
            own()
        } catch (closed: RopewayException.Closed) {
            if (Probe.isOpen(this)) throw closed
        } finally {
            _held.close()
        }
    }

    override fun equals(other: Any?): Boolean = this === other ||
        (other is RustObject && _held != null && _type === other._type && _held.identity == other._held?.identity)

    override fun hashCode(): Int = _held?.identity?.hashCode() ?: System.identityHashCode(this)

    override fun toString(): String = "${_type.name}#${_held?.identity ?: "fake"}"
}

/** What a proxy is made from. A fake has no handle. It is a type of its own, so that no other constructor fits it. */
@InternalRopewayApi
class Backing(internal val handle: Handle? = null)

/** What generated code knows of an object. */
@InternalRopewayApi
class ObjectType<T : RustObject>(
    internal val library: Library,
    internal val number: Int,
    internal val name: String,
    internal val proxy: (Backing) -> T,
)

/** An object is Rust's own whichever endpoint it came through, so it can go to any of its library's. */
@InternalRopewayApi
fun <T : RustObject> Frame.writeObject(type: ObjectType<T>, value: T) {
    val handle = value._handle
    if (endpoint.library !== type.library) {
        throw RopewayException.Invalid("`${type.name}` is an object of another library")
    }
    val home = if (handle.endpoint === endpoint) 0 else handle.endpoint.id
    writeInt(departures.add(type.number, handle, null, home = home))
}

@InternalRopewayApi
fun <T : RustObject> Frame.readObject(type: ObjectType<T>): T = type.proxy(readBacking())

/** Reads an object, for its constructor. */
@InternalRopewayApi
fun Frame.readBacking(): Backing = readReference(::Backing)
