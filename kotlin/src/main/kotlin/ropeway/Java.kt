// What the generated forms for Java are made of.

@file:OptIn(ExperimentalForInheritanceCoroutinesApi::class)

package ropeway

import kotlinx.coroutines.ExperimentalForInheritanceCoroutinesApi
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.FlowCollector
import kotlinx.coroutines.flow.SharedFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.future.await
import java.util.AbstractMap.SimpleImmutableEntry
import java.util.concurrent.CompletableFuture

/** Kotlin does not see what is from a version so far off, and Java does. */
internal const val ONLY_JAVA: String = "999.9"

/** The base of the generated classes that make a service of Java's implementation. */
@InternalRopewayApi
@Suppress("PropertyName") // No property of a service has a leading underscore, so none can clash with these.
abstract class FromJava<J : Service>(@JvmField val _java: J, wrap: (J) -> Service) : Service {
    // It is only ever given this wrapper's own object.
    @Suppress("UNCHECKED_CAST")
    internal val _wrapAny: (Any) -> Any = wrap as (Any) -> Any

    final override fun close(): Unit = _java.close()

    final override fun equals(other: Any?): Boolean = other is FromJava<*> && _java === other._java

    final override fun hashCode(): Int = System.identityHashCode(_java)

    final override fun toString(): String = _java.toString()
}

/** The base of the generated classes through which Java calls a service. */
@InternalRopewayApi
@Suppress("PropertyName")
abstract class ToJava<T : Service>(@JvmField val _service: T) : Service {
    final override fun close(): Unit = _service.close()

    final override fun equals(other: Any?): Boolean = other is ToJava<*> && _service == other._service

    final override fun hashCode(): Int = _service.hashCode()

    final override fun toString(): String = _service.toString()
}

/** Cancelling the coroutine cancels the future. */
@InternalRopewayApi
suspend fun <T> CompletableFuture<T>.awaitJava(): T = await()

@InternalRopewayApi
fun <A, B> Pair<A, B>.toEntry(): Map.Entry<A, B> = SimpleImmutableEntry(first, second)

/** The same flow with other items. Unlike the result of `map`, it can be closed, and is as hot as this one. */
@InternalRopewayApi
fun <T, R> Flow<T>.mapItems(convert: (T) -> R): Flow<R> = MappedFlow(this, convert)

@InternalRopewayApi
fun <T, R> SharedFlow<T>.mapItems(convert: (T) -> R): SharedFlow<R> = MappedSharedFlow(this, convert)

@InternalRopewayApi
fun <T, R> StateFlow<T>.mapItems(convert: (T) -> R): StateFlow<R> = MappedStateFlow(this, convert)

private abstract class Mapped(private val source: Flow<*>) : AutoCloseable {
    final override fun close() {
        (source as? AutoCloseable)?.close()
    }

    final override fun equals(other: Any?): Boolean = other is Mapped && source == other.source

    final override fun hashCode(): Int = source.hashCode()
}

private class MappedFlow<T, R>(private val flow: Flow<T>, private val convert: (T) -> R) :
    Mapped(flow),
    Flow<R> {
    override suspend fun collect(collector: FlowCollector<R>): Unit = flow.collect { collector.emit(convert(it)) }
}

private open class MappedSharedFlow<T, R>(private val flow: SharedFlow<T>, protected val convert: (T) -> R) :
    Mapped(flow),
    SharedFlow<R> {
    override val replayCache: List<R> get() = flow.replayCache.map(convert)

    override suspend fun collect(collector: FlowCollector<R>): Nothing = flow.collect { collector.emit(convert(it)) }
}

private class MappedStateFlow<T, R>(private val state: StateFlow<T>, convert: (T) -> R) :
    MappedSharedFlow<T, R>(state, convert),
    StateFlow<R> {
    override val value: R get() = convert(state.value)
}
