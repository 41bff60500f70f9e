// The trials that every language has.

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import ropeway.Options
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Limit
import stress.Action
import stress.Fate
import stress.Peer
import stress.Specimen
import stress.Step
import stress.Token
import java.lang.management.BufferPoolMXBean
import java.lang.management.ManagementFactory
import java.util.Collections
import java.util.concurrent.CountDownLatch
import java.util.concurrent.CyclicBarrier
import kotlin.system.exitProcess
import kotlin.time.measureTime

const val MIB = 1 shl 20
const val MANY = 100_000

val trials: Map<String, Station.() -> Unit> = mapOf(
    "return" to { getBusy() },
    "exit" to {
        getBusy()
        exit()
    },
    "exit-in-callback" to {
        getBusy()
        rig.chatter(KotlinToken { exit() }, 1u)
        CountDownLatch(1).await()
    },
    "endpoints" to Station::endpoints,
    "pending" to Station::pending,
    "chains" to { onSmallStack(::chains) },
    "nesting" to { onSmallStack(::nesting) },
    "limits" to Station::limits,
    "huge-call" to Station::hugeCall,
    "blocking" to Station::blocking,
)

fun step(action: Action, isReversed: Boolean, number: Int = 3) =
    Step(action, 0u, isReversed, isAbandoned = false, number.toUInt(), Fate.SUCCEED, flag = true, 0u)

private fun exit() {
    leave()
    exitProcess(7)
}

fun onSmallStack(body: () -> Unit) = Thread(null, body, "small", 512L shl 10).apply { start() }.join()

/** Leaves running a call, a flow, endless callbacks, and a callback that never returns. */
private fun Station.getBusy() {
    val (begun, background) = CountDownLatch(3) to CoroutineScope(Dispatchers.Default)
    background.launch(start = CoroutineStart.UNDISPATCHED) { peer.hang() }
    background.launch { peer.numbers(UInt.MAX_VALUE, Fate.SUCCEED).collect { if (it == 0u) begun.countDown() } }
    rig.chatter(KotlinToken { if (it == 0u) begun.countDown() }, UInt.MAX_VALUE)
    val stuck = KotlinToken {
        begun.countDown()
        CountDownLatch(1).await()
    }
    rig.chatter(stuck, 1u)
    begun.await()
}

private fun Station.endpoints() {
    fun cycle(times: Int) = repeat(times) {
        val action = listOf(Action.LEND, Action.KEEP, Action.RACE, Action.COLLECT, Action.VANISH)[it % 5]
        with(Station()) {
            perform(step(action, isReversed = it % 2 == 0))
            runBlocking { endpoint.closeAndJoin() }
        }
    }

    fun heap(): Long {
        System.gc()
        return with(Runtime.getRuntime()) { totalMemory() - freeMemory() }
    }
    cycle(1000)
    val (before, heap) = rig.gauges() to heap()
    cycle(10_000)
    // The JVM starts compiler and collector threads, and coroutines their workers, as they see fit.
    val isClean = eventually {
        with(rig.gauges()) {
            threads <= before.threads + 4 && descriptors <= before.descriptors && this.heap < before.heap + MIB / 8
        } && heap() < heap + MIB / 4 && openTokens.get() == 0L
    }
    expect(isClean) { "$before and $heap, then ${rig.gauges()} and ${heap()}" }
}

private fun Station.pending() = runBlocking {
    val (threads, screen) = rig.gauges().threads to Station(endpoint)
    val calls = List(MANY) { async(start = CoroutineStart.UNDISPATCHED) { runCatching { screen.peer.hang() } } } +
        async(Dispatchers.Default) { runCatching { screen.rig.hangMany(KotlinPeer, MANY.toUInt()) } }
    expect(eventually { hanging.get() == MANY.toLong() } && rig.gauges().hanging == MANY.toLong())
    expect(rig.gauges().threads < threads + 16) { rig.gauges() }
    screen.scope.close()
    expect(calls.awaitAll().all { it.exceptionOrNull() is CancellationException })
    expect(eventually { hanging.get() == 0L && rig.gauges().hanging == 0L } && endpoint.snapshot().jobs == 0)
}

private fun Station.chains() {
    val top = scope.child()
    val deepest = generateSequence(top) { it.child() }.elementAt(MANY).take(Peer, "peer")
    top.close()
    expectError<Closed>("its scope is closed") { deepest.make() }

    var head: Token = peer.make()
    repeat(MANY / 4) { head = rig.link(KotlinToken(next = head)) }
    head.close()
    expect(openTokens.get() == 0L && rig.gauges().tokens == 0L && endpoint.snapshot().handles == 2)
}

private fun Station.nesting() {
    val wrappers: List<(Specimen) -> Specimen> =
        listOf(Specimen::Boxed, { Specimen.Row(listOf(it)) }, { Specimen.Table(mapOf("k" to it)) })
    for (wrap in wrappers) {
        val deepest = generateSequence<Specimen>(Specimen.Blank, wrap).elementAt(127)
        expect(rig.mirror(deepest) == deepest)
        expectError<Limit>("128 deep") { rig.mirror(wrap(deepest)) }
    }
}

private fun Station.limits() {
    val narrow = Station(Options(maxFrameBytes = MIB, maxHandles = 1000))
    val cycle = mutableListOf<Specimen>().apply { repeat(2) { add(Specimen.Row(this)) } }
    fun refuses(part: String, body: () -> Unit) =
        measureTime { expectError<Limit>(part, body) }.let { expect(it.inWholeSeconds < 3) { "$part took $it" } }
    rig.capMemory(128uL * MIB.toUInt())
    // The heap has no room for a copy of these two.
    refuses("268435456 bytes") { peer.echo(ByteArray(300 * MIB)) }
    refuses("268435456 bytes") {
        rig.mirror(Specimen.Text(java.lang.String.join("", Collections.nCopies(300, "x".repeat(MIB)))))
    }
    refuses("1048576 bytes") { narrow.rig.mirror(Specimen.Longs(Collections.nCopies(Int.MAX_VALUE, 0))) }
    refuses("128 deep") { rig.mirror(cycle[0]) }
    refuses("1000 open handles") { while (true) narrow.peer.make() }
    expect(narrow.endpoint.snapshot().handles == 1000 && rig.gauges().tokens == 998L)
}

private fun Station.hugeCall() {
    val pools = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean::class.java)
    fun held() = rig.gauges().heap + pools.sumOf { it.memoryUsed }
    val before = held()
    for (isReversed in listOf(false, true)) perform(step(Action.ECHO, isReversed, 64 * MIB))
    expect(eventually { System.gc().let { held() < before + MIB } }) { "$before, then ${held()}" }
}

/** Every thread of a pool blocks for a call that needs that pool. */
private fun Station.blocking() = runBlocking {
    rig.crowd(KotlinToken { peer.makeLaterSync(KotlinToken(), Fate.SUCCEED).close() })
    val all = CyclicBarrier(maxOf(2, Runtime.getRuntime().availableProcessors()))
    repeat(all.parties) {
        launch(Dispatchers.Default) {
            all.await()
            rig.exerciseSync(KotlinPeer, step(Action.COLLECT, isReversed = true))
        }
    }
}
