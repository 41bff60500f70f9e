@file:OptIn(InternalRopewayApi::class)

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
    /** What follows the owner, if this crossing is a weak one. */
    val anchor: Anchor? get() = anchorOf(target)

    /** Finding out that an object is not [Scoped] is slow, so that waits until it gets an escaping argument. */
    val flags: Int
        get() = Waist.REFERENCE_HOSTS or Waist.REFERENCE_SCOPED or if (anchor != null) Waist.REFERENCE_WEAK else 0
}

/** An object from its first crossing to the end of its last. */
internal class Round(val identity: Long) {
    /** The count of its strong crossings, and their hook. Both go with the last, so as not to hold the object. */
    var crossings: Int = 0
    var hook: AutoCloseable? = null

    /** Its weak crossings, if it has any. */
    var anchor: Anchor? = null
}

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
        val anchor = anchorOf(target)
        val round = if (anchor == null) enter(checkNotNull(ownerOf(target)), hook) else enter(anchor, endpoint, hook)
        return Crossing(id, round, endpoint, target, server).also { slots[id.toInt()] = it }
    }

    private fun enter(owner: Any, hook: AutoCloseable?): Round {
        val round = rounds.getOrPut(owner) { Anchor.find(owner)?.round ?: Round(++started) }
        round.crossings++
        if (hook != null) round.hook = hook
        return round
    }

    private fun enter(anchor: Anchor, endpoint: Endpoint, hook: AutoCloseable?): Round {
        val round = anchor.round ?: anchor.get()?.let(rounds::get) ?: Round(++started)
        round.anchor = anchor
        anchor.round = round
        anchor.crossings[endpoint] = (anchor.crossings[endpoint] ?: 0) + 1
        if (hook != null) anchor.hook = hook
        return round
    }

    /** Closes the handles of an owner that has gone. */
    fun revoke(anchor: Anchor) {
        val (round, endpoints) = synchronized(this) { (anchor.round ?: return) to anchor.crossings.keys.toList() }
        endpoints.forEach { it.tell(Waist.OP_REVOKE, round.identity) }
    }

    fun find(id: Long): Crossing? = slots.getOrNull(id.toInt())?.takeIf { it.id == id }

    /** Ends a crossing. If it was the object's last, runs the hook, which may throw. */
    fun release(crossing: Crossing) {
        val hook = synchronized(this) {
            if (find(crossing.id) !== crossing) return
            slots[crossing.id.toInt()] = null
            vacant[vacancies++] = crossing.id + NEXT_USE
            leave(crossing)
        }
        hook?.close()
    }

    /** Gives the hook, if the round is over. */
    private fun leave(crossing: Crossing): AutoCloseable? {
        val round = crossing.round
        val anchor = crossing.anchor
        if (anchor == null) {
            if (--round.crossings > 0) return null
            rounds.remove(ownerOf(crossing.target))
            return round.hook.takeIf { round.anchor == null }.also { round.hook = null }
        }
        anchor.crossings.compute(crossing.endpoint) { _, count -> count?.dec()?.takeIf { it > 0 } }
        if (anchor.crossings.isNotEmpty()) return null
        val hook = anchor.hook
        anchor.hook = null
        anchor.round = null
        round.anchor = null
        if (round.hook == null) round.hook = hook
        return hook.takeIf { round.crossings == 0 }
    }
}
