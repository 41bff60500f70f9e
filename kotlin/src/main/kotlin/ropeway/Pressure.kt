@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.lang.ref.PhantomReference
import java.util.concurrent.atomic.AtomicBoolean
import java.util.concurrent.atomic.AtomicInteger
import java.util.concurrent.locks.LockSupport

/**
 * Runs the garbage collector when native memory has grown. A proxy is small, so the JVM sees no
 * reason to collect however much Rust holds for it.
 */
internal object Pressure {
    /** Native memory may grow by this much, or else by half. */
    private const val SLACK: Long = 64L shl 20

    /** The collector hands over its references a little after it has run. */
    private const val QUIET_MILLIS: Long = 20

    /** During a collection, threads that make proxies are slowed after this many notes, for up to a second. */
    private const val GRACE: Int = 32
    private const val LONGEST_BRAKE: Long = 1_000_000_000

    private val isLooking: AtomicBoolean = AtomicBoolean()
    private val notes: AtomicInteger = AtomicInteger()

    @Volatile private var nextLook: Long = System.nanoTime()

    @Volatile private var brakeUntil: Long = nextLook

    /** The least that has been in use since the last collection. Only the cleaner's thread uses it. */
    private var floor: Long = Long.MAX_VALUE

    /** Hears that a few more proxies wait for the garbage collector than did before. */
    fun note(endpoint: Endpoint) {
        val now = System.nanoTime()
        if (brakeUntil - now > 0) {
            // Many threads can make proxies faster than one frees them.
            if (notes.incrementAndGet() > GRACE) LockSupport.parkNanos(1_000_000)
        } else if (now - nextLook >= 0 && isLooking.compareAndSet(false, true)) {
            Look(endpoint).enqueue()
        }
    }

    private class Look(private val endpoint: Endpoint) :
        PhantomReference<Any>(null, Cleanup.queue),
        Cleanup {
        override fun clean() {
            try {
                val used = measure()
                floor = minOf(floor, used)
                if (used - floor > maxOf(SLACK, floor / 2)) collect()
            } finally {
                isLooking.set(false)
            }
        }

        /** That can take a while in a large heap, and then it is done less often. */
        private fun measure(): Long {
            val start = System.nanoTime()
            return endpoint.exchange(Waist.OP_HEAP) { readLong() }
                .also { nextLook = System.nanoTime().let { it + minOf(10 * (it - start), LONGEST_BRAKE / 20) } }
        }

        private fun collect() {
            notes.set(0)
            brakeUntil = System.nanoTime() + LONGEST_BRAKE
            // Android may ignore `System.gc`.
            Runtime.getRuntime().gc()
            while (brakeUntil - System.nanoTime() > 0 && Cleanup.next(QUIET_MILLIS)) continue
            brakeUntil = System.nanoTime()
            floor = measure()
        }
    }
}
