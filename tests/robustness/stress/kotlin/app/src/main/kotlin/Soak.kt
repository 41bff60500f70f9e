// Kotlin as the caller in a soak. The library's `Action` says what each step does.

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.runBlocking
import ropeway.RopewayException
import stress.Action
import stress.Bead
import stress.Board
import stress.Fate
import stress.Peer
import stress.Step
import stress.Strain
import stress.StressLibrary
import stress.Token
import java.util.concurrent.atomic.AtomicReference
import java.util.concurrent.atomic.AtomicReferenceArray
import java.util.concurrent.locks.LockSupport
import kotlin.concurrent.thread

private fun pause(micros: UInt) = LockSupport.parkNanos(micros.toLong() * 1000)

private fun Token.tryOut(number: UInt) = expect(ping(number, Fate.SUCCEED) == number + 1u)

private fun Throwable.isFromClosing() = this is RopewayException.Closed || this is CancellationException

/** Gives the value if [fate] asked for one. */
private inline fun <T> asFated(fate: Fate, body: () -> T): T? = try {
    body().also { expect(fate == Fate.SUCCEED) { fate } }
} catch (error: RopewayException) {
    if (fate == Fate.SUCCEED || "as asked" !in error.message) throw error
    null
}

/** Runs [body] as a coroutine, which is cancelled after [micros] if they are given. */
fun race(micros: UInt?, body: suspend () -> Unit) = runBlocking {
    val call = async(Dispatchers.Default, CoroutineStart.UNDISPATCHED) { body() }
    if (micros == null) return@runBlocking call.await()
    pause(micros)
    call.cancel()
}

class Soak {
    private val lasting = StressLibrary.open()
    private val control = Station()
    private val rootPeer = lasting.take(Peer, "peer")
    private val shared = AtomicReference(rootPeer.make())
    private val sharedBead = AtomicReference(Bead(1u, Fate.SUCCEED))

    /** It is still open when the objects are counted, as the shared endpoint is. */
    private val lastingScope = lasting.scope()
    private val strain = lastingScope.take(Strain, "strain")
    private val study = Study(strain.board())
    private val stations = AtomicReferenceArray(Array(4, ::open))

    private fun open(index: Int) = if (index < 2) Station(lasting) else Station()

    fun run(seed: ULong, seconds: UInt) {
        lasting.bind(Board, "theirs", KotlinBoard())
        val threads = (0u until control.rig.begin(seed, seconds)).map { index ->
            thread(name = "soak-$index") { generateSequence { control.rig.next(index) }.forEach(::take) }
        }
        thread(isDaemon = true, name = "garbage") {
            while (true) {
                System.gc()
                control.rig.noteHostHeap(with(Runtime.getRuntime()) { totalMemory() - freeMemory() }.toULong())
                Thread.sleep(50)
            }
        }
        threads.forEach(Thread::join)

        stations[0].peer.keepScoped(KotlinToken())
        KotlinPeer.kept = null
        repeat(stations.length()) { close(it, stations[it], wait = true) }
        strain.endStudy()
        listOf(shared.get(), sharedBead.get(), rootPeer, study, strain).forEach(AutoCloseable::close)
        fun snapshots() = listOf(lasting.snapshot(), StressLibrary.shared.snapshot())
        fun left() = snapshots().sumOf { it.handles + it.jobs }
        fun ours() = openTokens.get() + hanging.get()
        eventually { left() == 0 && ours() == 0L && with(control.rig.gauges()) { tokens + objects + hanging } == 0L }
        if (left() > 0) println(snapshots())
        control.rig.conclude(left().toULong(), ours())
    }

    private fun close(index: Int, station: Station, wait: Boolean) = with(station) {
        when {
            wait -> runBlocking { if (index < 2) scope.closeAndJoin() else endpoint.closeAndJoin() }
            index < 2 -> scope.close()
            else -> endpoint.close()
        }
    }

    private fun take(step: Step) {
        val index = step.station.toInt()
        val station = stations[index]
        when (step.action) {
            Action.PING -> shared.get().let { token ->
                val error = runCatching { repeat(step.number.toInt() % 64) { token.tryOut(1u) } }.exceptionOrNull()
                expect(error == null || (error is RopewayException.Closed && shared.get() !== token)) { error }
            }

            Action.SHARE -> shared.getAndSet(rootPeer.make()).close()

            Action.FORGET -> rootPeer.make().tryOut(step.number)

            Action.BORROW -> sharedBead.get().let { bead ->
                val error = runCatching { station.borrow(bead) }.exceptionOrNull()
                val wasClosing = sharedBead.get() !== bead || stations[index] !== station
                expect(error == null || (error is RopewayException.Closed && wasClosing)) { error }
            }

            Action.SWAP -> sharedBead.getAndSet(Bead(1u, Fate.SUCCEED)).close()

            Action.RELEASE -> release(lastingScope, step)

            Action.LITTER -> litter(lastingScope, step)

            Action.POST -> if (step.flag) strain.study() else study.step()

            Action.DOZE -> strain.besiege(KotlinToken { pause(20u * step.micros) }, 1u)

            Action.LINGER -> race(null) { strain.history(100u * step.number).first() }

            Action.REPLACE -> close(index, stations.getAndSet(index, open(index)), step.flag)

            else -> runCatching { station.perform(step) }.onFailure {
                if (!it.isFromClosing() || stations[index] === station) wrong(IllegalStateException("$step", it))
            }
        }
    }
}

/** Takes a step that a close of the station may cut short. */
fun Station.perform(step: Step): Unit = with(step) {
    if (isReversed) return race(micros.takeIf { isAbandoned }) { rig.exercise(KotlinPeer, step) }
    when (action) {
        Action.ECHO -> ByteArray(number.toInt()) { it.toByte() }.let { expect(peer.echo(it).contentEquals(it)) }

        Action.LEND -> asFated(fate) { expect(peer.lend(KotlinToken(), number, fate) == number + 1u) }

        Action.KEEP -> if (flag) peer.keepScoped(KotlinToken()) else peer.keepEscaping(KotlinToken())

        Action.MAKE -> peer.make().apply { tryOut(number) }.takeIf { flag }?.close()

        Action.RACE -> race(micros.takeIf { flag }) {
            asFated(fate) { peer.makeLater(KotlinToken(), fate) }?.tryOut(number)
        }

        Action.HANG -> race(micros) {
            peer.hang()
            expect(false) { "it returned" }
        }

        Action.COLLECT -> race(null) {
            var expected = 0u
            asFated(fate) {
                peer.numbers(number, fate).collect {
                    expect(it == expected++) { it }
                    if (flag && expected % 100u == 0u) pause(micros)
                }
            }
            expect(expected == number) { step }
        }

        Action.VANISH -> race(micros.takeIf { flag }) { peer.tokens().first().tryOut(number) }

        Action.WATCH -> race(null) {
            val (levels, raised) = peer.level() to peer.raiseLevel()
            var last: UInt? = null
            levels.first { level ->
                expect(last.let { it == null || level > it }) { "$level after $last" }
                last = level
                level >= raised
            }
        }

        Action.BLOCK -> asFated(fate) { peer.makeLaterSync(KotlinToken(), fate) }?.tryOut(number)

        else -> performWithBeads(step)
    }
}
