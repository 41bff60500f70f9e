@file:OptIn(InternalRopewayApi::class)

package ropeway

/** What a thread keeps between calls: above all a frame for each level that they have been nested to. */
@PublishedApi
internal class Pool {
    @JvmField var frames: Array<Frame?> = arrayOfNulls(4)

    /** How many of them are in use. */
    @JvmField var depth: Int = 0

    /** Where the bytes of a short string wait to be decoded. */
    @JvmField val text: ByteArray = ByteArray(256)

    /** Whether this thread is in a signal, where an unconfined coroutine goes on running. */
    @JvmField var isResuming: Boolean = false

    /** What to run on `SIGNAL_BLOCK`. */
    @JvmField var wait: Runnable? = null

    /** Whether this is one of Rust's threads, and is not serving a message yet. */
    @JvmField var isLentByRust: Boolean = Thread.currentThread().name == THREAD_NAME

    init {
        // A thread that a lane has attached has no parent to take one from.
        val thread = Thread.currentThread()
        if (isLentByRust && thread.contextClassLoader == null) {
            thread.contextClassLoader = javaClass.classLoader
        }
    }

    /** The endpoint of the frame that was lent last, such as that of a call which this thread serves. */
    val innermost: Endpoint? get() = frames.getOrNull(depth - 1)?.endpoint

    fun acquire(endpoint: Endpoint): Frame {
        if (depth == frames.size) frames = frames.copyOf(2 * depth)
        val frame = frames[depth] ?: Frame(this, endpoint).also { frames[depth] = it }
        if (frame.endpoint !== endpoint) frame.endpoint = endpoint
        depth++
        return frame
    }

    companion object {
        /** That of each Rust thread, as both lanes attach it. */
        const val THREAD_NAME: String = "ropeway"

        private val pools: ThreadLocal<Pool> = ThreadLocal.withInitial(::Pool)

        fun current(): Pool = pools.get()
    }
}

/** Lends [body] a frame. It must not suspend. If it throws, the services in the frame are closed. */
@PublishedApi
@InternalRopewayApi
internal inline fun <R> withFrame(endpoint: Endpoint, pool: Pool = Pool.current(), body: (Frame) -> R): R {
    val frame = pool.acquire(endpoint)
    try {
        return body(frame).also { frame.accept() }
    } finally {
        frame.release()
    }
}
