// Equality for values and keys that hold a ByteArray, which Kotlin itself compares by identity.

package ropeway

import java.nio.ByteBuffer
import java.util.AbstractMap.SimpleEntry

/** Stands for [values] in a comparison or a hash, with each array taken by its content. */
@InternalRopewayApi
fun contentOf(vararg values: Any?): Any = values.map(::content)

private fun content(value: Any?): Any? = when (value) {
    is ByteArray -> ByteBuffer.wrap(value)
    is Pair<*, *> -> content(value.first) to content(value.second)
    is Map.Entry<*, *> -> content(value.key) to content(value.value)
    is List<*> -> value.map(::content)
    is Set<*> -> value.map(::content).toSet()
    is Map<*, *> -> value.entries.associate { content(it.key) to content(it.value) }
    else -> value
}

@InternalRopewayApi
fun <T> Set<T>.byContent(): Set<T> = ContentSet(this)

@InternalRopewayApi
fun <K, V> Map<K, V>.byContent(): Map<K, V> = ContentMap(this)

/** A set that finds, compares and hashes its elements by content, and keeps their order. */
private class ContentSet<T>(elements: Collection<T>) : AbstractMutableSet<T>() {
    private val byContent: MutableMap<Any?, T> = elements.associateByTo(LinkedHashMap(), ::content)

    init {
        checkDistinct(size, elements.size)
    }

    override val size: Int get() = byContent.size

    override fun iterator(): MutableIterator<T> = byContent.values.iterator()

    override fun contains(element: T): Boolean = content(element) in byContent

    override fun add(element: T): Boolean = (element !in this).also { if (it) byContent[content(element)] = element }

    override fun remove(element: T): Boolean = byContent.keys.remove(content(element))

    override fun equals(other: Any?): Boolean =
        other is Set<*> && other.size == size && content(other) == byContent.keys

    override fun hashCode(): Int = byContent.keys.hashCode()
}

/** A map that finds its keys by content, compares and hashes by content, and keeps its order. */
private class ContentMap<K, V>(from: Map<K, V>) : AbstractMutableMap<K, V>() {
    private val byContent: MutableMap<Any?, MutableMap.MutableEntry<K, V>> = LinkedHashMap()

    init {
        putAll(from)
        checkDistinct(byContent.size, from.size)
    }

    override val entries: MutableSet<MutableMap.MutableEntry<K, V>>
        get() = View({ it }) { other ->
            other is Map.Entry<*, *> && byContent[content(other.key)]?.let(::content) == content(other)
        }

    override val keys: MutableSet<K> get() = View({ it.key }) { content(it) in byContent }

    override fun containsKey(key: K): Boolean = content(key) in byContent

    override fun get(key: K): V? = byContent[content(key)]?.value

    override fun put(key: K, value: V): V? = byContent.put(content(key), SimpleEntry(key, value))?.value

    override fun remove(key: K): V? = byContent.remove(content(key))?.value

    override fun equals(other: Any?): Boolean =
        other is Map<*, *> && other.size == size && content(other) == content(this)

    override fun hashCode(): Int = content(this).hashCode()

    /** One [part] of each entry. */
    private inner class View<T>(
        private val part: (MutableMap.MutableEntry<K, V>) -> T,
        private val has: (Any?) -> Boolean,
    ) : AbstractMutableSet<T>() {
        override val size: Int get() = byContent.size

        override fun iterator(): MutableIterator<T> = object : MutableIterator<T> {
            private val entries: MutableIterator<MutableMap.MutableEntry<K, V>> = byContent.values.iterator()

            override fun hasNext(): Boolean = entries.hasNext()

            override fun next(): T = part(entries.next())

            override fun remove(): Unit = entries.remove()
        }

        override fun contains(element: T): Boolean = has(element)

        override fun add(element: T): Boolean = throw UnsupportedOperationException()

        override fun equals(other: Any?): Boolean =
            other is Set<*> && other.size == size && content(other) == content(this)

        override fun hashCode(): Int = content(this).hashCode()
    }
}
