package ropeway

import java.lang.ref.ReferenceQueue
import kotlin.concurrent.thread

/** A reference that has work to do once the garbage collector has cleared it. `Cleaner` is missing on older Android. */
internal interface Cleanup {
    fun clean()

    companion object {
        val queue: ReferenceQueue<Any> = ReferenceQueue()

        init {
            thread(name = "ropeway-cleaner", isDaemon = true) {
                while (true) (runCatching { queue.remove() }.getOrNull() as Cleanup?)?.clean()
            }
        }
    }
}
