// The encoding of values, for generated code. `docs/protocol.md` describes it.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.net.URI
import java.net.URISyntaxException
import java.time.DateTimeException
import java.time.Duration
import java.time.Instant
import java.util.UUID

@InternalRopewayApi
fun Frame.writeByte(value: Byte) {
    val offset = reserve(1)
    buffer.put(offset, value)
}

@InternalRopewayApi
fun Frame.readByte(): Byte = buffer.get(consume(1))

@InternalRopewayApi
fun Frame.writeShort(value: Short) {
    val offset = reserve(2)
    buffer.putShort(offset, value)
}

@InternalRopewayApi
fun Frame.readShort(): Short = buffer.getShort(consume(2))

@InternalRopewayApi
fun Frame.writeInt(value: Int) {
    val offset = reserve(4)
    buffer.putInt(offset, value)
}

@InternalRopewayApi
fun Frame.readInt(): Int = buffer.getInt(consume(4))

@InternalRopewayApi
fun Frame.writeLong(value: Long) {
    val offset = reserve(8)
    buffer.putLong(offset, value)
}

@InternalRopewayApi
fun Frame.readLong(): Long = buffer.getLong(consume(8))

@InternalRopewayApi
fun Frame.writeUByte(value: UByte): Unit = writeByte(value.toByte())

@InternalRopewayApi
fun Frame.readUByte(): UByte = readByte().toUByte()

@InternalRopewayApi
fun Frame.writeUShort(value: UShort): Unit = writeShort(value.toShort())

@InternalRopewayApi
fun Frame.readUShort(): UShort = readShort().toUShort()

@InternalRopewayApi
fun Frame.writeUInt(value: UInt): Unit = writeInt(value.toInt())

@InternalRopewayApi
fun Frame.readUInt(): UInt = readInt().toUInt()

@InternalRopewayApi
fun Frame.writeULong(value: ULong): Unit = writeLong(value.toLong())

@InternalRopewayApi
fun Frame.readULong(): ULong = readLong().toULong()

@InternalRopewayApi
fun Frame.writeFloat(value: Float): Unit = writeInt(value.toRawBits())

@InternalRopewayApi
fun Frame.readFloat(): Float = Float.fromBits(readInt())

@InternalRopewayApi
fun Frame.writeDouble(value: Double): Unit = writeLong(value.toRawBits())

@InternalRopewayApi
fun Frame.readDouble(): Double = Double.fromBits(readLong())

@InternalRopewayApi
fun Frame.writeBoolean(value: Boolean): Unit = writeByte(if (value) 1 else 0)

@InternalRopewayApi
fun Frame.readBoolean(): Boolean = readByte().toInt() != 0

@InternalRopewayApi
fun Frame.writeBytes(value: ByteArray) {
    writeInt(value.size)
    val offset = reserve(value.size)
    buffer.position(offset)
    buffer.put(value)
}

@InternalRopewayApi
fun Frame.readBytes(): ByteArray {
    val size = readInt()
    buffer.position(consume(size))
    return ByteArray(size).also { buffer.get(it) }
}

@InternalRopewayApi
fun Frame.writeString(value: String) {
    // Before it is copied. Each character takes at least a byte.
    checkSize(value.length.toLong())
    // The encoder would put a question mark for a lone surrogate, in silence.
    if (value.any(Char::isSurrogate)) value.checkSurrogates()
    writeBytes(value.toByteArray())
}

private fun String.checkSurrogates() {
    var index = 0
    while (index < length) {
        if (!this[index++].isSurrogate()) continue
        if (!hasSurrogatePairAt(index - 1)) {
            throw RopewayException.Invalid(
                "a string is not valid Unicode: it has a lone surrogate at index ${index - 1}",
            )
        }
        index++
    }
}

@InternalRopewayApi
fun Frame.readString(): String {
    val size = readInt()
    buffer.position(consume(size))
    val bytes = if (size <= pool.text.size) pool.text else ByteArray(size)
    buffer.get(bytes, 0, size)
    return String(bytes, 0, size)
}

@InternalRopewayApi
fun Frame.writeDuration(value: Duration) {
    if (value.isNegative) throw RopewayException.Invalid("the duration $value is negative, and Rust's cannot be")
    writeLong(value.seconds)
    writeInt(value.nano)
}

@InternalRopewayApi
fun Frame.readDuration(): Duration {
    val seconds = readLong()
    if (seconds < 0) throw RopewayException.Invalid("${seconds.toULong()} seconds is out of range for a Duration")
    return Duration.ofSeconds(seconds, readInt().toLong())
}

@InternalRopewayApi
fun Frame.writeInstant(value: Instant) {
    writeLong(value.epochSecond)
    writeInt(value.nano)
}

@InternalRopewayApi
fun Frame.readInstant(): Instant {
    val seconds = readLong()
    try {
        return Instant.ofEpochSecond(seconds, readInt().toLong())
    } catch (_: DateTimeException) {
        throw RopewayException.Invalid("$seconds seconds from 1970 is out of range for an Instant")
    }
}

@InternalRopewayApi
fun Frame.writeUuid(value: UUID) {
    writeLong(java.lang.Long.reverseBytes(value.mostSignificantBits))
    writeLong(java.lang.Long.reverseBytes(value.leastSignificantBits))
}

@InternalRopewayApi
fun Frame.readUuid(): UUID = UUID(java.lang.Long.reverseBytes(readLong()), java.lang.Long.reverseBytes(readLong()))

@InternalRopewayApi
fun Frame.writeUrl(value: URI): Unit = writeString(value.toString())

@InternalRopewayApi
fun Frame.readUrl(place: String): URI = readString().toUrl(place)

/** Rust's URLs may have characters that Java's may not, such as `|`. */
@InternalRopewayApi
fun String.toUrl(place: String): URI = try {
    URI(this)
} catch (error: URISyntaxException) {
    throw RopewayException.Invalid("java.net.URI refuses a URL: ${error.message} (in $place)")
}

@InternalRopewayApi
inline fun <A, B> Frame.writePair(value: Pair<A, B>, writeFirst: (A) -> Unit, writeSecond: (B) -> Unit) {
    writeFirst(value.first)
    writeSecond(value.second)
}

@InternalRopewayApi
inline fun <T : Any> Frame.writeOptional(value: T?, write: (T) -> Unit) {
    writeBoolean(value != null)
    if (value != null) write(value)
}

@InternalRopewayApi
inline fun <T : Any> Frame.readOptional(read: () -> T): T? = if (readBoolean()) read() else null

/** Writes a list, a set, or the entries of a map. */
@InternalRopewayApi
inline fun <T> Frame.writeAll(values: Collection<T>, write: (T) -> Unit) {
    val start = startCount()
    var count = 0
    for (value in values) {
        write(value)
        count++
    }
    finishCount(start, count)
}

// The count is filled in afterwards, since a concurrent collection may change size meanwhile.
@PublishedApi internal fun Frame.startCount(): Int = reserve(4)

@PublishedApi internal fun Frame.finishCount(offset: Int, count: Int) {
    buffer.putInt(offset, count)
}

@InternalRopewayApi
inline fun <T> Frame.readList(read: () -> T): List<T> = List(readCount()) { read() }

@InternalRopewayApi
inline fun <T> Frame.readSet(read: () -> T): Set<T> {
    val items = readList(read)
    return items.toSet().also { checkDistinct(it.size, items.size) }
}

@InternalRopewayApi
inline fun <K, V> Frame.writeMap(values: Map<K, V>, writeKey: (K) -> Unit, writeValue: (V) -> Unit): Unit =
    writeAll(values.entries) { (key, value) ->
        writeKey(key)
        writeValue(value)
    }

@InternalRopewayApi
inline fun <K, V> Frame.readMap(readKey: () -> K, readValue: () -> V): Map<K, V> {
    val count = readCount()
    val map = LinkedHashMap<K, V>()
    repeat(count) { map[readKey()] = readValue() }
    checkDistinct(map.size, count)
    return map
}

@PublishedApi internal fun checkDistinct(kept: Int, sent: Int) {
    if (kept < sent) throw RopewayException.Invalid("a map or set has keys that are equal in Kotlin")
}

/** Writes a record or enum, one level deeper. The library limits the depth of what it sends. */
@InternalRopewayApi
inline fun Frame.nested(write: () -> Unit) {
    deepen(1)
    write()
    deepen(-1)
}

@PublishedApi internal fun Frame.deepen(levels: Int) {
    depth += levels
    val limit = endpoint.options.maxDepth
    if (depth > limit) {
        throw RopewayException.Limit("a value is nested over the limit of $limit deep")
    }
}

/** Refuses a tag or a selector that the bindings do not have. */
@InternalRopewayApi
fun unknown(what: String, number: Int): Nothing = throw RopewayException.Invalid(
    "there is no $what number $number",
)
