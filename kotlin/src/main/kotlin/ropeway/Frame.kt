package ropeway

import java.nio.ByteBuffer
import java.nio.ByteOrder

/**
 * The bytes of one call, result or batch of items. A small one is in memory that the thread reuses. A
 * larger one borrows from the library, since a direct buffer is freed only by the garbage collector.
 *
 * It is written, sent, and then read, since the reply overwrites it. `Values.kt` has the encoding
 * of values, and `References.kt` that of services and flows.
 *
 * A small call stores no reference in it, since the collector's barrier on such a store can cost as
 * much as the native call.
 */
@InternalRopewayApi
class Frame internal constructor(
    @PublishedApi @JvmField internal val pool: Pool,
    @PublishedApi @JvmField internal var endpoint: Endpoint,
) {
    private val own: ByteBuffer = ByteBuffer.allocateDirect(OWN_SIZE).order(ByteOrder.LITTLE_ENDIAN)
    private val ownAddress: Long = endpoint.port.address(own)

    /** Where the frame is written: in its own memory, or in what it has borrowed. */
    private var address: Long = ownAddress

    /** The number that gives back what it has borrowed. */
    private var loan: Long = 0

    /** The memory at [address], or else a reply that is read where the library holds it. */
    @JvmField internal var buffer: ByteBuffer = own

    /** The number that frees such a reply. */
    private var spill: Long = 0
    private var position: Int = 0

    /** Where the payload that is being read ends, and its references start. */
    @JvmField internal var end: Int = 0

    @JvmField internal var depth: Int = 0

    @JvmField internal val departures: Departures = Departures()

    /** How many references there are after [end] that nobody has taken charge of. */
    @JvmField internal var arrivals: Int = 0

    /** Where the answer goes, if this frame has the arguments of a call from Rust. */
    @JvmField internal var caller: Long = 0

    /** What that call is answered: the token of the job that it started, or a small result. */
    @JvmField internal var answer: Long = 0

    internal val hasMore: Boolean get() = position < end

    /** Makes room for [size] more bytes, and gives their offset. It may replace [buffer]. */
    internal fun reserve(size: Int): Int {
        val start = position
        if (size > buffer.capacity() - start) grow(start.toLong() + size, endpoint.options.maxFrameBytes)
        position = start + size
        return start
    }

    /** Takes [size] bytes for reading, and gives their offset. */
    internal fun consume(size: Int): Int {
        val start = position
        if (size < 0 || size > end - start) throw RopewayException.Invalid("a frame ends too soon")
        position = start + size
        return start
    }

    /** Reads a count of elements, which the bytes that are left must be able to hold. */
    @PublishedApi
    internal fun readCount(): Int = readInt().also { position = consume(it) }

    /** Sends what was written, and readies the reply for reading. An error of the bridge is thrown. */
    internal fun send(op: Int, selector: Int, a: Long, b: Long): Int {
        val size = position + departures.size
        if (size > buffer.capacity()) grow(size.toLong(), Int.MAX_VALUE)
        departures.handOver(buffer, position)
        val answer = endpoint.port.send(op, selector, endpoint.id, a, b, address, size, OWN_SIZE)
        if (answer < 0) throw RopewayException.Load("the JVM has no room for a reference to the runtime")
        val length = (answer shr 8).toInt()
        if (answer.toInt() and Waist.STATUS_SPILLED != 0) {
            spill = buffer.getLong(8)
            show(buffer.getLong(0), length)
        } else {
            startReading(length)
        }
        val status = answer.toInt() and Waist.STATUS_SPILLED - 1
        if (status == Waist.STATUS_FAULT) throw readFault(isReply = true)
        return status
    }

    /** What was written, as the answer to `HOST_CALL`; or -1 if it does not fit in that. */
    internal fun asAnswer(): Long {
        if (position !in 1..8 || !departures.isEmpty) return -1
        val word = buffer.getLong(0) and (-1L ushr 64 - 8 * position)
        return if (word ushr 59 == 0L) word shl 4 or position.toLong() else -1
    }

    /** Readies a frame in Rust's memory for reading. That memory must outlast this frame's use. */
    internal fun show(source: Long, length: Int) {
        if (length > OWN_SIZE) {
            buffer = view(source, length)
        } else if (length > 0) {
            endpoint.port.send(Waist.OP_COPY, 0, 0, source, 0, address, length, 0)
        }
        startReading(length)
    }

    /** Readies a frame for reading that has no references, and the first bytes of [word] as its payload. */
    internal fun showWord(word: Long, length: Int) {
        buffer.putLong(0, word)
        position = 0
        end = maxOf(0, length - 4)
    }

    private fun startReading(length: Int) {
        position = 0
        arrivals = if (length == 0) 0 else buffer.getInt(length - 4)
        end = if (length == 0) 0 else length - 4 - arrivals * Waist.REFERENCE_SIZE
    }

    internal fun checkSize(size: Long, limit: Int = endpoint.options.maxFrameBytes) {
        if (size > limit) throw RopewayException.Limit("a frame is over the limit of $limit bytes")
    }

    private fun grow(size: Long, limit: Int) {
        checkSize(size, limit)
        val roomy = minOf(maxOf(size + size / 2, 8L * OWN_SIZE), endpoint.options.maxFrameBytes + 4L)
        endpoint.exchange(Waist.OP_RESERVE, a = maxOf(size, roomy)) {
            val lent = readLong()
            val capacity = minOf(readLong(), Int.MAX_VALUE.toLong()).toInt()
            this@Frame.moveTo(lent, capacity, number = readLong())
        }
    }

    private fun moveTo(lent: Long, capacity: Int, number: Long) {
        var unused = number
        try {
            val written = buffer.duplicate()
            written.position(0).limit(position)
            buffer = view(lent, capacity).put(written)
            address = lent
            unused = loan.also { loan = number }
        } finally {
            if (unused != 0L) endpoint.tell(Waist.OP_FREE, unused)
        }
    }

    private fun view(source: Long, length: Int): ByteBuffer =
        endpoint.port.view(source, length).order(ByteOrder.LITTLE_ENDIAN)

    /** Says that the frame has been read whole, so that its services are the reader's. */
    @PublishedApi
    internal fun accept() {
        arrivals = 0
    }

    /** Closes what was neither sent nor read, and returns the frame to its thread. */
    @PublishedApi
    internal fun release() {
        try {
            if (arrivals > 0) closeArrivals()
            departures.clear()
            if (spill != 0L || loan != 0L || buffer !== own) shed()
            position = 0
            depth = 0
        } catch (error: Throwable) {
            // The stack or the heap has run out, and what is left of the frame is not to be reused.
            pool.frames[pool.depth - 1] = null
            throw error
        } finally {
            pool.depth--
        }
    }

    private fun shed() {
        buffer = own
        address = ownAddress
        if (spill != 0L) endpoint.tell(Waist.OP_FREE, spill.also { spill = 0 })
        if (loan != 0L) endpoint.tell(Waist.OP_FREE, loan.also { loan = 0 })
    }

    private companion object {
        /** A frame from Rust that is longer is read in place. */
        const val OWN_SIZE: Int = 2048
    }
}
