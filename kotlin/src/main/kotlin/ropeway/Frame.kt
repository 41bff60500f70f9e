package ropeway

import java.nio.ByteBuffer
import java.nio.ByteOrder

/**
 * The bytes of one call, result or batch of items, in native memory that the thread reuses.
 *
 * It is written, sent, and then read, since the reply overwrites it. `Values.kt` has the encoding
 * of values, and `References.kt` that of services and flows.
 */
@InternalRopewayApi
class Frame private constructor(private val pool: Pool) {
    @JvmField internal var buffer: ByteBuffer = allocate(INITIAL_SIZE)
    private var address: Long = 0
    private var position: Int = 0

    /** Where the payload that is being read ends, and its references start. */
    @JvmField internal var end: Int = 0

    @JvmField internal var depth: Int = 0

    @JvmField internal val departures: Departures = Departures()

    /** How many references there are after [end] that nobody has taken charge of. */
    @JvmField internal var arrivals: Int = 0

    /** The proxy that is being called, to keep it reachable. */
    @JvmField internal var target: Handle? = null

    /** Where the answer goes, if this frame has the arguments of a call from Rust. */
    @JvmField internal var caller: Long = 0

    /** The token of the job that this call started. */
    @JvmField internal var token: Long = 0

    private var owner: Endpoint? = null
    private var next: Frame? = null

    internal val endpoint: Endpoint get() = checkNotNull(owner)
    internal val hasMore: Boolean get() = position < end

    /** Makes room for [size] more bytes, and gives their offset. It may replace [buffer]. */
    internal fun reserve(size: Long): Int {
        val start = position
        if (size > buffer.capacity() - start) grow(start + size, endpoint.options.maxFrameBytes)
        position = start + size.toInt()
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
        val endpoint = endpoint
        val size = position + departures.size
        if (size > buffer.capacity()) grow(size.toLong(), Int.MAX_VALUE)
        departures.handOver(buffer, position)
        val capacity = buffer.capacity()
        val answer = endpoint.port.send(op, selector, endpoint.id, a, b, address(), size, capacity)
        val length = (answer shr 8).toInt()
        if (length <= capacity) startReading(length) else readSpilled(length)
        val status = answer.toInt() and 0xff
        if (status == Waist.STATUS_FAULT) throw readFault()
        return status
    }

    private fun readSpilled(length: Int) {
        val spill = buffer.getLong(8)
        try {
            copyFrom(buffer.getLong(0), length)
        } finally {
            endpoint.tell(Waist.OP_FREE, spill)
        }
    }

    /** Readies a copy of a frame in Rust's memory for reading. */
    internal fun copyFrom(source: Long, length: Int) {
        position = 0
        if (length > buffer.capacity()) grow(length.toLong(), Int.MAX_VALUE)
        // The shortest frame is a count of no references, which needs no copy.
        if (length > 4) endpoint.port.send(Waist.OP_COPY, 0, 0, source, 0, address(), length, 0)
        startReading(if (length > 4) length else 0)
    }

    private fun startReading(length: Int) {
        position = 0
        arrivals = if (length == 0) 0 else buffer.getInt(length - 4)
        end = if (length == 0) 0 else length - 4 - arrivals * Waist.REFERENCE_SIZE
    }

    private fun address(): Long {
        if (address == 0L) address = endpoint.port.address(buffer)
        return address
    }

    private fun grow(size: Long, limit: Int) {
        if (size > limit) throw RopewayException.Limit("a frame is over the limit of $limit bytes")
        val written = buffer
        written.position(0).limit(position)
        buffer =
            allocate(
                maxOf(size, minOf(2L * written.capacity(), endpoint.options.maxFrameBytes.toLong())).toInt(),
            ).put(written)
        address = 0
    }

    /** Says that the frame has been read whole, so that its services are the reader's. */
    @PublishedApi
    internal fun accept() {
        arrivals = 0
    }

    /** Closes what was neither sent nor read, and returns the frame to its thread. */
    @PublishedApi
    internal fun release() {
        if (arrivals > 0) closeArrivals()
        departures.clear()
        if (buffer.capacity() > KEPT_SIZE) return
        position = 0
        depth = 0
        target = null
        owner = null
        next = pool.free
        pool.free = this
    }

    /** A thread's spare frames: as many as its calls have been nested deep. */
    private class Pool {
        @JvmField var free: Frame? = null
    }

    @PublishedApi
    internal companion object {
        private const val INITIAL_SIZE: Int = 1024
        private const val KEPT_SIZE: Int = 4 shl 20
        private val pools: ThreadLocal<Pool> = ThreadLocal.withInitial(::Pool)

        private fun allocate(size: Int): ByteBuffer = ByteBuffer.allocateDirect(size).order(ByteOrder.LITTLE_ENDIAN)

        fun acquire(endpoint: Endpoint): Frame {
            val pool = pools.get()
            val frame = pool.free ?: Frame(pool)
            pool.free = frame.next
            frame.owner = endpoint
            return frame
        }
    }
}

/** Lends [body] a frame. It must not suspend. If it throws, the services in the frame are closed. */
@PublishedApi
@InternalRopewayApi
internal inline fun <R> withFrame(endpoint: Endpoint, body: (Frame) -> R): R {
    val frame = Frame.acquire(endpoint)
    try {
        return body(frame).also { frame.accept() }
    } finally {
        frame.release()
    }
}
