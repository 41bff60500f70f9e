@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlin.coroutines.CoroutineContext

/** What either side can implement and pass by reference. Each generated service interface extends it. */
interface Service : AutoCloseable {
    /**
     * On a proxy, closes it. In an implementation, this is the hook that the bridge calls when the
     * object's last handle or binding has closed and its last call has ended.
     */
    override fun close() {}
}

/** Names a service's type with no reflection. Each service's companion is one. */
abstract class ServiceType<T : Service>
@InternalRopewayApi
constructor(internal val adapter: Adapter<T>) {
    /**
     * Stands for [owner] without keeping it alive. Once the garbage collector has taken [owner], Rust's
     * handles of it close. Rust takes it for the same object as [owner].
     */
    fun weak(owner: T): T = adapter.weak(WeakTarget.of(owner))
}

/** What generated code knows of a service. */
@InternalRopewayApi
abstract class Adapter<T : Service>(
    private val library: Library,
    private val number: Int,
    internal val name: String,
    internal val isMain: Boolean = false,
) {
    /** Puts [handle] behind the service's interface. */
    abstract fun proxy(handle: Handle): T

    /** Puts [target] behind the service's interface. */
    abstract fun weak(target: WeakTarget<T>): T

    /** Reads the arguments of the method [selector], and has [service] answer. */
    abstract fun Frame.dispatch(service: T, selector: Int)

    /** Has [call] call one of Rust's default bodies, for a [service] that leaves that method out. */
    inline fun <R> inherit(service: T, context: CoroutineContext? = null, call: (T) -> R): R =
        bodies(service, context).use(call)

    /** As the other [inherit], for a method that never fails its caller. */
    inline fun <R> inherit(service: T, context: CoroutineContext? = null, fallback: () -> R, call: (T) -> R): R {
        val bodies = runCatching { bodies(service, context) }.getOrElse { return fallback().apply { complain(it) } }
        return bodies.use(call)
    }

    /** They run at the endpoint whose call this thread or coroutine is serving, or else at the shared one. */
    @PublishedApi
    internal fun bodies(service: T, context: CoroutineContext?): T {
        val serving = listOfNotNull(Pool.current().innermost, context?.get(Implementing)?.endpoint)
        val endpoint = serving.find { it.library === library } ?: library.shared
        return endpoint.exchange(Waist.OP_INHERIT, a = endpoint.root.id, write = {
            writeService(this@Adapter, service, hasHook = false)
        }) { readReference(::proxy) }
    }

    /** With no endpoint there is no event to send. */
    @PublishedApi
    internal fun complain(error: Throwable) {
        if (error !is RopewayException.Closed) RopewayLog.error("a default body of `$name` cannot run: $error")
    }

    internal fun numberAt(endpoint: Endpoint): Int {
        if (endpoint.library !== library) throw RopewayException.Invalid("`$name` is a service of another library")
        return number
    }
}

/** The base of generated proxies. Two proxies of one object are equal. */
@InternalRopewayApi
@Suppress("PropertyName") // No property of a service has a leading underscore, so none can clash with these.
abstract class Proxy(internal val _type: ServiceType<*>, @JvmField val _handle: Handle) : Service {
    final override fun close() {
        _handle.close()
    }

    final override fun equals(other: Any?): Boolean = other is Proxy && _handle.isSameObject(other._handle)

    final override fun hashCode(): Int = _handle.identity.hashCode()

    final override fun toString(): String = "${_type.adapter.name}#${_handle.identity}"
}
