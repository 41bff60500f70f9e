package ropeway

import java.lang.ref.ReferenceQueue
import kotlin.concurrent.thread

/** A reference that has work to do once the garbage collector has cleared it. `Cleaner` is missing on older Android. */
internal interface Cleanup {
    fun clean()

    companion object {
        val queue: ReferenceQueue<Any> = ReferenceQueue()

        private val cleaner: Thread =
            thread(name = "ropeway-cleaner", isDaemon = true) { while (true) next(timeoutMillis = 0) }

        val isThisThread: Boolean get() = Thread.currentThread() === cleaner

        /** Does the next piece of work, and says whether one came in time. 0 waits for as long as it takes. */
        fun next(timeoutMillis: Long): Boolean = try {
            (queue.remove(timeoutMillis) as Cleanup?)?.clean() != null
        } catch (_: Throwable) {
            // Memory has run out, or someone has interrupted this thread. Nothing could take its place.
            true
        } finally {
            // A hook may have set the flag.
            Thread.interrupted()
        }
    }
}
