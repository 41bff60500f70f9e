// Equality for values that hold a ByteArray, which Kotlin itself compares by identity.

package ropeway

import java.nio.ByteBuffer

/** Stands for [values] in a comparison or a hash, with each array taken by its content. */
@InternalRopewayApi
fun contentOf(vararg values: Any?): Any = values.map(::content)

private fun content(value: Any?): Any? = when (value) {
    is ByteArray -> ByteBuffer.wrap(value)
    is List<*> -> value.map(::content)
    is Set<*> -> value.map(::content).toSet()
    is Map<*, *> -> value.entries.associate { content(it.key) to content(it.value) }
    else -> value
}
