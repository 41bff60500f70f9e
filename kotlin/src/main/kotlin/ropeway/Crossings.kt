package ropeway

import java.util.IdentityHashMap

/** One crossing of a Kotlin object, which stays alive until the library releases it. */
internal class Crossing(
    @JvmField val id: Long,
    val round: Round,
    @JvmField val endpoint: Endpoint,
    val target: Any,
    @JvmField val server: Server,
) {
    val flags: Int get() = Waist.REFERENCE_HOSTS or if (target is Scoped) Waist.REFERENCE_SCOPED else 0
}

/** An object from its first crossing to the end of its last. */
internal class Round(val identity: Long, var crossings: Int = 0, var hook: AutoCloseable? = null)

/** Reads a message to an object, and answers it. */
internal fun interface Server {
    fun Frame.serve(selector: Int)
}

/**
 * The crossings of Kotlin's own objects. The low half of a number is a slot, and the high half
 * counts that slot's uses, so a stale number finds nothing.
 */
internal object Crossings {
    /** It is read with no lock: a crossing is in it before its number goes anywhere. */
    @Volatile private var slots: Array<Crossing?> = arrayOfNulls(64)
    private var used: Int = 0

    /** The next number of each slot that has been used and is free. */
    private var vacant: LongArray = LongArray(slots.size)
    private var vacancies: Int = 0

    private val rounds: IdentityHashMap<Any, Round> = IdentityHashMap()
    private var started: Long = 0

    private const val NEXT_USE: Long = 1L shl 32

    @Synchronized
    fun export(endpoint: Endpoint, target: Any, hook: AutoCloseable?, server: Server): Crossing {
        if (vacancies == 0 && used == slots.size) {
            vacant = vacant.copyOf(2 * used)
            slots = slots.copyOf(2 * used)
        }
        val id = if (vacancies > 0) vacant[--vacancies] else NEXT_USE + used++
        val round = rounds.getOrPut(target) { Round(++started) }.apply { crossings++ }
        if (hook != null) round.hook = hook
        return Crossing(id, round, endpoint, target, server).also { slots[id.toInt()] = it }
    }

    fun find(id: Long): Crossing? = slots.getOrNull(id.toInt())?.takeIf { it.id == id }

    /** Ends a crossing. If it was the object's last, runs the hook, which may throw. */
    fun release(crossing: Crossing) {
        synchronized(this) {
            if (find(crossing.id) !== crossing) return
            slots[crossing.id.toInt()] = null
            vacant[vacancies++] = crossing.id + NEXT_USE
            if (--crossing.round.crossings > 0) return
            rounds.remove(crossing.target)
        }
        crossing.round.hook?.close()
    }
}
