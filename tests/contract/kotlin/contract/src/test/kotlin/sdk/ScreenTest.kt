package sdk

import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ExperimentalCoroutinesApi
import kotlinx.coroutines.asCoroutineDispatcher
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.test.resetMain
import kotlinx.coroutines.test.setMain
import kotlinx.coroutines.yield
import notes.Progress
import notes.Screen
import notes.Ticker
import notes.Token
import notes.relayProgress
import notes.work
import ropeway.Options
import ropeway.RopewayException
import ropeway.Scope
import java.lang.ref.WeakReference
import java.util.concurrent.ConcurrentLinkedQueue
import java.util.concurrent.Executor
import java.util.concurrent.Executors
import kotlin.concurrent.thread
import kotlin.test.AfterTest
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertIs
import kotlin.test.assertNotNull
import kotlin.test.assertTrue

/** A main thread whose turns the test takes itself. */
private class Turns : Executor {
    private val tasks = ConcurrentLinkedQueue<Runnable>()

    override fun execute(task: Runnable) {
        tasks += task
    }

    fun takeAll() = generateSequence(tasks::poll).forEach(Runnable::run)
}

private open class Recorder : Screen {
    val heard = ArrayList<String>()
    val threads = HashSet<Thread>()
    val lines = Channel<UInt>(Channel.UNLIMITED)
    var closes = 0

    private fun hear(what: String) {
        threads += Thread.currentThread()
        heard += what
    }

    override fun show(line: UInt) {
        hear("$line")
        lines.trySend(line)
    }

    override fun offer(token: Token) = token.use { hear("token") }

    override suspend fun ask(question: String): String {
        hear(question)
        yield()
        threads += Thread.currentThread()
        return "yes"
    }

    override fun close() {
        closes++
    }
}

/** It owns the scope that it listens in. */
private class Model(val scope: Scope, ticker: Ticker, pass: (Screen) -> Screen) : Recorder() {
    init {
        scope.alias(ticker).watch(pass(this))
    }
}

class ScreenTest {
    private val turns = Turns()
    private val byTurns = Options().withMainExecutor(turns)
    private val executor = Executors.newSingleThreadExecutor()
    private val main = executor.submit<Thread> { Thread.currentThread() }.get()
    private val onMain = Options(mainDispatcher = executor.asCoroutineDispatcher())

    @AfterTest fun stop() = executor.shutdown()

    private fun Sdk.ticker(screen: Screen) = Ticker(scope).apply { watch(screen) }

    @Test fun `S6 calls from many threads arrive on the endpoint's dispatcher, each thread's in order`() = sdk(onMain) {
        val screen = Recorder()
        val ticker = ticker(screen)
        List(8) { thread { ticker.send(1000u * it.toUInt(), 200u) } }.forEach(Thread::join)
        val byThread = List(8 * 200) { screen.lines.receive().toInt() }.groupBy({ it / 1000 }, { it % 1000 })
        assertEquals(List(8) { it }.associateWith { List(200) { it } }, byThread)
        assertEquals(setOf(main), screen.threads)
    }

    @OptIn(ExperimentalCoroutinesApi::class)
    @Test
    fun `S6 with no dispatcher in the options they arrive on Dispatchers Main`() = sdk {
        Dispatchers.setMain(executor.asCoroutineDispatcher())
        try {
            val screen = Recorder()
            ticker(screen).send(5u, 1u)
            assertEquals(5u to setOf(main), screen.lines.receive() to screen.threads)
            executor.submit {}.get()
        } finally {
            Dispatchers.resetMain()
        }
    }

    @Test fun `S6 with no main dispatcher at all, passing a listener is an error that says what to do`() = sdk {
        val screen = Recorder()
        val message = assertFailsWith<RopewayException.Invalid> { ticker(screen) }.message
        listOf("`Screen`", "kotlinx-coroutines-android", "mainDispatcher").forEach { assertContains(message, it) }
        assertEquals(1 to 1, screen.closes to handles)
    }

    @Test fun `S6 an async method and a default body keep their places, and stay on the main thread`() = sdk(onMain) {
        val screen = Recorder()
        assertEquals("yes", ticker(screen).ask("well?"))
        assertEquals(listOf(1u, 1u, 2u), List(3) { screen.lines.receive() })
        assertEquals(listOf("1", "1", "well?", "2") to setOf(main), screen.heard to screen.threads)
    }

    @Test fun `S6 cancelling the caller cancels an async method`() = sdk(onMain) {
        val (asked, ended) = List(2) { CompletableDeferred<Thread>() }
        val screen = object : Recorder() {
            override suspend fun ask(question: String): String = try {
                asked.complete(Thread.currentThread())
                awaitCancellation()
            } finally {
                ended.complete(Thread.currentThread())
            }
        }
        val answer = async { ticker(screen).ask("well?") }
        asked.await()
        answer.cancel()
        assertEquals(main, ended.await())
    }

    @Test fun `S6 a lent listener hears all that was sent, in a later turn`() = sdk(byTurns) {
        val heard = ArrayList<UInt>()
        work(3u, { heard += it }, scope)
        assertEquals(emptyList(), heard)
        turns.takeAll()
        assertEquals(listOf(1u, 2u, 3u), heard)
    }

    @Test fun `S6 Rust's own implementer is called at once, and what it passes on waits`() = sdk(byTurns) {
        val heard = ArrayList<UInt>()
        relayProgress(Progress { heard += it }, scope).advanced(7u)
        assertEquals(emptyList(), heard)
        turns.takeAll()
        assertEquals(listOf(7u), heard)
    }

    @Test fun `S6 none arrives after its scope has closed, and what it carried is released`() = sdk(byTurns) {
        val (screen, inner, ticker) = Triple(Recorder(), scope.child(), Ticker(scope))
        inner.alias(ticker).watch(screen)
        ticker.send(0u, 3u)
        Token(tag, scope).use(ticker::offer)
        val answer = async(start = CoroutineStart.UNDISPATCHED) { runCatching { ticker.ask("well?") } }
        inner.closeAndJoin()
        assertEquals(1 to 1, screen.closes to noted("dropped"))
        assertTrue(answer.await().isFailure)
        turns.takeAll()
        assertEquals(emptyList(), screen.heard)
    }

    @Test fun `S6 a listener that closes its scope hears no more`() = sdk(byTurns) {
        val (inner, ticker) = scope.child() to Ticker(scope)
        val screen = object : Recorder() {
            override fun show(line: UInt) = super.show(line).also { if (line == 1u) inner.close() }
        }
        inner.alias(ticker).watch(screen)
        ticker.send(0u, 5u)
        turns.takeAll()
        assertEquals(listOf("0", "1") to 1, screen.heard to screen.closes)
    }

    @Test fun `S6 a listener that throws is a failure event, and hears the next call`() = sdk(byTurns) {
        val screen = object : Recorder() {
            override fun show(line: UInt) = if (line == 0u) error("no") else super.show(line)
        }
        ticker(screen).send(0u, 2u)
        turns.takeAll()
        assertEquals(listOf("1") to listOf<String?>("show"), screen.heard to failures())
    }

    @Test fun `S6 the queue is bounded, and a call that finds it full and still is a failure`() = sdk(byTurns) {
        ticker(Recorder()).send(0u, 65_536u + 2u)
        reports.forEach { assertContains(assertIs<RopewayException.Limit>(it.error).message, "65536") }
        assertEquals(listOf("show", "show"), failures())
    }

    @Test fun `S7 a weak listener hears while its owner lives, and closes when that goes`() = sdk(byTurns) {
        val ticker = Ticker(scope)
        fun listen(): WeakReference<Model> {
            val model = Model(scope.child(), ticker, Screen::weak)
            System.gc()
            ticker.send(1u, 2u)
            turns.takeAll()
            assertEquals(listOf("1", "2") to 1u, model.heard to ticker.audience())
            // This one is still waiting when its listener goes.
            ticker.send(3u, 1u)
            return WeakReference(model)
        }
        val model = listen()
        collectGarbageUntil { model.get() == null && ticker.audience() == 0u }
        turns.takeAll()
        // The ticker and its alias are left.
        assertTrue(handles <= 2, endpoint.snapshot().toString())
    }

    @Test fun `S7 a listener that is passed as it is stays alive`() = sdk(byTurns) {
        val ticker = Ticker(scope)
        val (strong, weak) = listOf<(Screen) -> Screen>({ it }, Screen::weak)
            .map { WeakReference(Model(scope.child(), ticker, it)) }
        collectGarbageUntil { weak.get() == null && ticker.audience() == 1u }
        assertNotNull(strong.get())
    }

    @Test fun `S7 Rust takes a weak listener for its owner, whose hook runs once`() = sdk(byTurns) {
        val ticker = Ticker(scope)
        val model = Model(scope.child(), ticker, Screen::weak)
        assertEquals(Screen.weak(model), Screen.weak(Screen.weak(model)))
        ticker.unwatch(model)
        assertEquals(0u to 1, ticker.audience() to model.closes)
    }

    @Test fun `S7 a weak listener closes with its scope too`() = sdk(byTurns) {
        val ticker = Ticker(scope)
        val model = Model(scope.child(), ticker, Screen::weak)
        model.scope.close()
        assertEquals(0u to 1, ticker.audience() to model.closes)
    }

    @Test fun `S7 one whose owner has gone already does nothing, or fails as closed`() = sdk(byTurns) {
        fun orphan() = Recorder().let { Screen.weak(it) to WeakReference(it) }
        val (weak, owner) = orphan()
        collectGarbageUntil { owner.get() == null }
        weak.show(1u)
        assertFailsWith<RopewayException.Closed> { weak.ask("well?") }
        assertEquals(0u, ticker(weak).audience())
    }
}
