// Services that are passed weakly.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.lang.ref.WeakReference
import java.util.concurrent.ConcurrentHashMap

/** The base of the generated classes that pass each call on to an owner, for as long as it lives. */
@InternalRopewayApi
@Suppress("PropertyName") // No property of a service has a leading underscore, so none can clash with these.
abstract class Weak<T : Service>(internal val _target: WeakTarget<T>) : Service {
    protected val _owner: T? get() = _target.get()

    protected val _living: T
        get() = _owner ?: throw RopewayException.Closed("the owner of a weak listener has gone")

    /** To close a proxy is no hook. */
    final override fun close() {
        _owner?.takeIf { it !is Proxy }?.close()
    }

    final override fun equals(other: Any?): Boolean = other is Weak<*> && _target.anchor === other._target.anchor

    final override fun hashCode(): Int = _target.anchor.hashCode()

    final override fun toString(): String = "weak(${_owner ?: "gone"})"
}

/** An owner that is held weakly, and how to make a service of it. */
@InternalRopewayApi
class WeakTarget<T : Service> private constructor(internal val anchor: Anchor, private val wrap: (Any) -> Any) {
    // It is what `of` was given, or another wrapper of that class.
    @Suppress("UNCHECKED_CAST")
    internal fun get(): T? = anchor.get()?.let(wrap) as T?

    internal companion object {
        fun <T : Service> of(service: T): WeakTarget<T> = when (service) {
            is Weak<*> -> WeakTarget(service._target.anchor, service._target.wrap)

            // Nothing else holds the wrapper, so it is Java's object that counts.
            is FromJava<*> -> WeakTarget(Anchor.of(service._java), service._wrapAny)

            else -> WeakTarget(Anchor.of(service)) { it }
        }
    }
}

/** The one weak reference to an owner. Two are equal while they refer to the same object. */
internal class Anchor private constructor(owner: Any, isTracked: Boolean) :
    WeakReference<Any>(owner, Cleanup.queue.takeIf { isTracked }),
    Cleanup {
    private val hash: Int = System.identityHashCode(owner)

    /** The count of its crossings at each endpoint. [Crossings] guards this, [round] and [hook]. */
    val crossings: MutableMap<Endpoint, Int> = HashMap(2)
    var round: Round? = null
    var hook: AutoCloseable? = null

    val isGone: Boolean get() = get() == null

    override fun clean() {
        all.remove(this)
        Crossings.revoke(this)
    }

    override fun equals(other: Any?): Boolean = this === other || (other is Anchor && (get() ?: this) === other.get())

    override fun hashCode(): Int = hash

    companion object {
        private val all: ConcurrentHashMap<Anchor, Anchor> = ConcurrentHashMap()

        fun find(owner: Any): Anchor? = if (all.isEmpty()) null else all[Anchor(owner, isTracked = false)]

        fun of(owner: Any): Anchor = Anchor(owner, isTracked = true).let { all.putIfAbsent(it, it) ?: it }
    }
}

internal fun anchorOf(target: Any): Anchor? = (target as? Weak<*>)?._target?.anchor

/** The app's own object behind [target], unless it has gone. */
internal fun ownerOf(target: Any): Any? = when (target) {
    is Weak<*> -> target._target.anchor.get()
    is FromJava<*> -> target._java
    else -> target
}
