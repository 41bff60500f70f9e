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

    /** Growth by this much from one look to the next says that the proxies are heavy. */
    private const val HEAVY: Long = 256L shl 10

    /** Threads can make heavy proxies faster than one frees them. Past this many, they wait for a look to end. */
    private const val GRACE: Int = 32
    private const val LONGEST_WAIT: Long = 1_000_000_000

    /** The collector hands over its references a little after it has run. */
    private const val QUIET_MILLIS: Long = 20
    private const val LONGEST_PAUSE: Long = 50_000_000

    private val isLooking: AtomicBoolean = AtomicBoolean()
    private val madeDuringLook: AtomicInteger = AtomicInteger()

    @Volatile private var isHeavy: Boolean = false

    @Volatile private var lookBegan: Long = 0

    @Volatile private var nextLook: Long = System.nanoTime()

    /** What the last look found, and the least since the last collection. Only the cleaner's thread uses them. */
    private var last: Long = Long.MAX_VALUE
    private var floor: Long = Long.MAX_VALUE

    /** Hears of each proxy that waits for the garbage collector, and whether their count has grown by a few. */
    fun note(endpoint: Endpoint, hasGrown: Boolean) {
        if (isLooking.get()) {
            val mustWait = isHeavy && madeDuringLook.incrementAndGet() > GRACE && !Cleanup.isThisThread
            while (mustWait && isLooking.get() && isEarly()) LockSupport.parkNanos(200_000)
        } else if (hasGrown && System.nanoTime() - nextLook >= 0) {
            lookBegan = System.nanoTime()
            madeDuringLook.set(0)
            if (isLooking.compareAndSet(false, true)) Look(endpoint).enqueue()
        }
    }

    /** A destructor may hold up the cleaner for any time. */
    private fun isEarly(): Boolean = System.nanoTime() - lookBegan < LONGEST_WAIT

    private class Look(private val endpoint: Endpoint) :
        PhantomReference<Any>(null, Cleanup.queue),
        Cleanup {
        override fun clean() {
            try {
                val start = System.nanoTime()
                val used = measure()
                val end = System.nanoTime()
                isHeavy = used - last > HEAVY
                // That can take a while in a large heap, and then light proxies cause it less often.
                nextLook = if (isHeavy) end else end + minOf(10 * (end - start), LONGEST_PAUSE)
                last = used
                floor = minOf(floor, used)
                if (used - floor > maxOf(SLACK, floor / 2)) collect()
            } finally {
                isLooking.set(false)
            }
        }

        private fun measure(): Long = endpoint.exchange(Waist.OP_HEAP) { readLong() }

        /** What is made meanwhile would count as live, and so raise the floor each time. */
        private fun collect() {
            isHeavy = true
            lookBegan = System.nanoTime()
            // Android may ignore `System.gc`.
            Runtime.getRuntime().gc()
            while (isEarly() && Cleanup.next(QUIET_MILLIS)) continue
            floor = measure()
            last = floor
        }
    }
}
