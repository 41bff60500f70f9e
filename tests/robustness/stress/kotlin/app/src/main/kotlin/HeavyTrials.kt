// The trials of cancellation, threads and memory under heavy use.

import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ExperimentalCoroutinesApi
import kotlinx.coroutines.async
import kotlinx.coroutines.cancelChildren
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.emptyFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.merge
import kotlinx.coroutines.flow.produceIn
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.selects.onTimeout
import kotlinx.coroutines.selects.select
import kotlinx.coroutines.withTimeout
import kotlinx.coroutines.yield
import ropeway.FlowWrapper
import ropeway.RopewayException
import ropeway.SuspendWrapper
import stress.Easel
import stress.Fate
import stress.Peer
import stress.Quitter
import stress.Token
import stress.deepSync
import java.lang.management.BufferPoolMXBean
import java.lang.management.ManagementFactory
import java.nio.ByteBuffer
import java.util.concurrent.CompletableFuture
import java.util.concurrent.CountDownLatch
import java.util.concurrent.atomic.AtomicInteger
import java.util.concurrent.atomic.AtomicLong
import kotlin.concurrent.thread

val heavyTrials: Map<String, Station.() -> Unit> = mapOf(
    "a10-elsewhere" to Station::cancelledElsewhere,
    "a11-listeners" to Station::blockingListeners,
    "a11-callbacks" to Station::blockingCallbacks,
    "a2-at-once" to Station::cancelAtOnce,
    "timeouts" to Station::timeouts,
    "f3-bytes" to Station::windowInBytes,
    "idle-buffers" to Station::idleBuffers,
    "deep" to { onSmallStack { expect(deepSync() == 4u * MIB.toUInt()) } },
    "interrupts" to Station::interrupts,
    "no-memory" to Station::noDirectMemory,
    "forgotten" to Station::forgotten,
)

private val cores = Runtime.getRuntime().availableProcessors()

private object KotlinQuitter : Quitter {
    override fun now() = CompletableFuture<Unit>().apply { cancel(false) }.get()

    override suspend fun later(suspends: Boolean) {
        if (suspends) yield()
        CompletableDeferred<Unit>().apply { cancel() }.await()
    }

    override fun numbers() = flow {
        emit(1u)
        now()
    }
}

private fun Station.cancelledElsewhere() = runBlocking {
    val words = "a cancellation that was not its caller's"
    for (quitter in listOf(null, KotlinQuitter).map(strain()::quitter)) {
        expectError<RopewayException.Failed>(words) { quitter.now() }
        for (suspends in listOf(false, true)) expectError<RopewayException.Failed>(words) { quitter.later(suspends) }
        val seen = mutableListOf<UInt>()
        expectError<RopewayException.Failed>(words) { quitter.numbers().collect(seen::add) }
        expect(seen == listOf(1u))
        expectError<RopewayException.Failed>(words) { merge(quitter.numbers(), emptyFlow()).collect {} }
    }
}

/** Callbacks that block until the trial is over. */
private class Siege(private val station: Station) {
    private val blocked = AtomicInteger()
    private val strain = station.strain()

    fun block() {
        blocked.incrementAndGet()
        CountDownLatch(1).await()
    }

    /** Once this many have blocked, timers, calls and flows must go on, in Rust and in Kotlin. */
    fun withstand(count: Int) = runBlocking {
        expect(eventually { blocked.get() == count }) { "$blocked of $count callbacks have run" }
        withTimeout(10_000) {
            strain.lateness().let { expect(it < 100u) { "a timer is $it ms late" } }
            expect(station.peer.numbers(3u, Fate.SUCCEED).first() == 0u)
            strain.ask(KotlinPeer, Fate.SUCCEED)
        }
    }
}

private fun Station.blockingListeners() = with(Siege(this)) {
    strain().besiege(KotlinToken { block() }, 1u)
    withstand(1)
    strain().besiege(KotlinToken { block() }, cores.toUInt() + 1u)
    withstand(cores + 2)
}

/** Each of these goes on on the thread that has its result. */
private fun Station.blockingCallbacks() = with(Siege(this)) {
    val strain = strain()
    val hooked = object : Token by KotlinToken() {
        override fun close() = block()
    }
    strain.besiege(hooked, 1u)
    repeat(cores + 1) {
        CoroutineScope(Dispatchers.Unconfined).launch {
            // A call that is over before it is awaited would block this thread.
            val caller = Thread.currentThread()
            while (Thread.currentThread() === caller) strain.nap()
            block()
        }
        SuspendWrapper { strain.nap() }.subscribe { _, _ -> block() }
        FlowWrapper(peer.numbers(1u, Fate.SUCCEED)).subscribe(onItem = { block() }, onEnd = {})
        // An item that is there at once would come on another thread than Rust's.
        FlowWrapper(strain.trickle(1u)).subscribe(executor = Runnable::run, onItem = { block() }, onEnd = {})
    }
    withstand(1 + 4 * (cores + 1))
}

/** The cancelled coroutine cannot resume, since this is its only thread. */
private fun Station.cancelAtOnce() = runBlocking {
    val call = launch(start = UNDISPATCHED) { peer.hang() }
    expect(rig.gauges().hanging == 1L)
    call.cancel()
    expect(eventually { rig.gauges().hanging == 0L }) { "Rust has not heard" }
    call.join()
    var count = 0
    peer.numbers(500u, Fate.SUCCEED).collect {
        coroutineContext.cancelChildren()
        count++
    }
    expect(count == 500) { "a collection is not a child of its coroutine" }
}

/** The way to wait for an item for a while that the docs recommend. */
@OptIn(ExperimentalCoroutinesApi::class)
private fun Station.timeouts() = runBlocking {
    val (feed, seen) = strain() to mutableListOf<UInt>()
    val items = feed.trickle(50u).produceIn(this)
    while (seen.size < 50) {
        select {
            items.onReceive { seen += it }
            onTimeout(10) {}
        }
    }
    expect(seen == (0u until 50u).toList()) { seen }
}

private fun Station.windowInBytes() = runBlocking {
    val strain = strain()
    strain.slabs(5u * MIB.toUInt()).first {
        delay(500)
        true
    }
    expect(strain.slabsMade() == 2u) { "Rust made ${strain.slabsMade()}" }
    val made = AtomicInteger()
    strain.sip(flow { while (true) emit(ByteArray(5 * MIB).also { made.incrementAndGet() }) })
    expect(made.get() <= 2) { "Kotlin made $made" }
}

private fun Station.idleBuffers() {
    val pools = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean::class.java)
    fun held() = rig.gauges().heap + pools.sumOf { it.memoryUsed }
    val (before, bytes) = held() to ByteArray(3_000_000) { it.toByte() }
    repeat(64) {
        val echoed = CountDownLatch(1)
        thread(isDaemon = true) {
            expect(peer.echo(bytes).contentEquals(bytes))
            echoed.countDown()
            CountDownLatch(1).await()
        }
        echoed.await()
    }
    expect(held() < before + 5 * MIB) { "$before, then ${held()}" }
}

private fun Station.interrupts() {
    val flags = mutableListOf<Boolean>()
    val token = KotlinToken {
        flags += Thread.currentThread().isInterrupted
        Thread.currentThread().interrupt()
        // This one is on a thread that the outer listener owns for now.
        peer.lend(KotlinToken(), 1u, Fate.SUCCEED)
        expect(Thread.currentThread().isInterrupted) { "a nested call has cleared the flag" }
    }
    rig.chatter(token, 3u)
    expect(eventually { openTokens.get() == 0L } && flags == List(3) { false }) { flags }
    peer.lend(KotlinToken { Thread.currentThread().interrupt() }, 1u, Fate.SUCCEED)
    expect(Thread.interrupted()) { "the app's own thread has lost its flag" }
}

/** The implementer returns on a thread that has no frame yet, and can get none. */
private fun Station.noDirectMemory() = runBlocking {
    val (strain, gate) = strain() to CompletableDeferred<Unit>()
    val waiting = object : Peer by KotlinPeer {
        override suspend fun makeLater(token: Token, fate: Fate): Token = gate.await().let { token }
    }
    val call = async(start = UNDISPATCHED) { runCatching { strain.ask(waiting, Fate.SUCCEED) } }
    val hoard = mutableListOf<ByteBuffer>()
    for (size in listOf(MIB, 512)) runCatching { while (true) hoard += ByteBuffer.allocateDirect(size) }
    gate.complete(Unit)
    expectError<RopewayException.Limit>("out of memory") { withTimeout(20_000) { call.await() }.getOrThrow() }
    hoard.clear()
    withTimeout(20_000) { scope.closeAndJoin() }
}

/** They are 1.6 GB in all, and hardly anything to the JVM. */
private fun Station.forgotten() {
    val (strain, most) = strain() to AtomicLong()
    fun forget(times: Int, make: suspend () -> Any) = runBlocking {
        repeat(times) {
            make()
            if (it % 20 == 0) most.accumulateAndGet(rig.gauges().heap, ::maxOf)
        }
    }
    forget(2000) { strain.history(400_000u).first() }
    List(8) { thread { forget(250) { Easel(400_000u, scope) } } }.forEach(Thread::join)
    println("at most ${most.get() / MIB} MiB")
    expect(most.get() < 300 * MIB) { most }
}
