import example.neighbour.Greeter
import example.neighbour.NeighbourLibrary
import fixture.Ending
import fixture.Listener
import fixture.Workshop
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.TimeoutCancellationException
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.collect
import kotlinx.coroutines.flow.onEach
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.job
import kotlinx.coroutines.launch
import kotlinx.coroutines.withTimeout
import kotlinx.coroutines.yield
import org.junit.jupiter.api.Tag
import ropeway.RopewayException.Invalid
import java.util.concurrent.CompletableFuture
import java.util.concurrent.FutureTask
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNull
import kotlin.test.assertSame
import kotlin.test.assertTrue

@Tag("jobs")
class JobTest : AppTest() {
    @Test fun `A1 async calls suspend, and run side by side`() = app {
        assertEquals((1..100).toList(), List(100) { async { subject.addLater(it, 1) } }.awaitAll())
    }

    @Test fun `A1 with Kotlin as the implementer`() = withKotlinAsImplementer("A1")

    @Test fun `A2 cancelling the coroutine drops the future`() = app {
        val call = launch(start = UNDISPATCHED) { subject.hang(tag, emptyList()) }
        assertEquals(listOf(1, 0, 1), listOf(theirs("started"), theirs("stopped"), endpoint.snapshot().jobs))
        call.cancelAndJoin()
        assertTrue(call.isCancelled)
        assertEquals(0, endpoint.snapshot().jobs)
        awaitTheirs("stopped")
    }

    @Test fun `A2 a timeout goes through several hops`() = app {
        assertFailsWith<TimeoutCancellationException> {
            withTimeout(200) { subject.relay(tag, KotlinSubject(endpoint)) }
        }
        Journal.await("$tag stopped")
    }

    @Test fun `A2 with Kotlin as the implementer`() = withKotlinAsImplementer("A2")

    @Test fun `A2 a cancelled call lets go of its mutex`() = app {
        launch(start = UNDISPATCHED) { workshop.lock(tag, forEver = true) }.cancel()
        workshop.lock(tag, forEver = false)
        assertEquals(2, theirs("locked"))
    }

    @Test fun `A3 cancelling before the start, twice or after the end is harmless`() = app {
        launch(start = UNDISPATCHED) {
            coroutineContext.job.cancel()
            subject.hang(tag, listOf(Noting(tag)))
        }.join()
        assertEquals(0 to 1, theirs("started") to ours("closed"))
        launch(start = UNDISPATCHED) { subject.hang(tag, emptyList()) }.apply { cancel() }.cancelAndJoin()
        awaitTheirs("stopped")
        assertEquals(3, async { subject.addLater(1, 2) }.apply { join() }.apply { cancel() }.await())
    }

    @Test fun `A3 a result that loses to a cancel is closed`() = app {
        val (won, before) = mutableListOf<Listener>() to endpoint.snapshot().handles
        repeat(300) { spins ->
            val call = launch(start = UNDISPATCHED) { won += subject.childLater(tag) }
            repeat(spins * 20) { Thread.onSpinWait() }
            if (spins % 3 == 0) yield()
            call.cancelAndJoin()
        }
        won.onEach { it.hear("open") }.forEach(Listener::close)
        while (theirs("closed") < theirs("made")) delay(1)
        assertEquals(before, endpoint.snapshot().handles)
        scope.closeAndJoin()
        assertEquals(theirs("made"), theirs("closed"))
    }

    @Test fun `A3 with Kotlin as the implementer`() = withKotlinAsImplementer("A3")

    @Test fun `A4 closing a scope cancels its jobs, and closing a proxy does not`() = app {
        val hanging = async(start = UNDISPATCHED) { subject.hang(tag, emptyList()) }
        val adding = async(start = UNDISPATCHED) { subject.addLater(1, 2) }
        subject.close()
        assertEquals(3 to 0, adding.await() to theirs("stopped"))
        scope.close()
        assertFailsWith<CancellationException> { hanging.await() }
        awaitTheirs("stopped")
    }

    @Test fun `A4 with Kotlin as the implementer`() = withKotlinAsImplementer("A4")

    @Test fun `A5 a call stays on the caller's thread until it suspends, and resumes there`() = app {
        val (here, caller) = workshop.thread() to Thread.currentThread()
        val ready = async(start = UNDISPATCHED) { workshop.threadAsync(suspendFirst = false) }
        assertEquals(true to here, ready.isCompleted to ready.await())
        assertTrue(workshop.threadAsync(suspendFirst = true).startsWith("ropeway "))
        assertTrue(workshop.threadInBackground().startsWith("ropeway "))
        assertSame(caller, Thread.currentThread())
    }

    @Test fun `A5 Kotlin's own method, if it is ready, also completes on its caller's thread`() = app {
        var thread: Thread? = null
        val ready = object : KotlinSubject(endpoint) {
            override suspend fun hang(tag: String, listeners: List<Listener>) {
                thread = Thread.currentThread()
            }
        }
        assertTrue(launch(start = UNDISPATCHED) { subject.relay(tag, ready) }.isCompleted)
        assertSame(Thread.currentThread(), thread)
    }

    @Test fun `A5 with Kotlin as the implementer`() = withKotlinAsImplementer("A5")

    @Test fun `A6 Tokio is there on any thread, the garbage collector's too`() = ownApp {
        suspend fun forget() = endpoint.take(Workshop, "workshop").use {
            it.spawner(tag).hear("x")
            it.spawningFlow(tag).collect()
        }
        forget()
        collectGarbageUntil { listOf("method", "hook", "freed", "stream", "flow freed").all { theirs(it) == 1 } }
    }

    @Test fun `A6 a library can have a runtime of its own`() = app {
        NeighbourLibrary.open().use { assertEquals("porch", it.scope().take(Greeter, "greeter").workerName()) }
    }

    @Test fun `A9 blocking the only thread of a library's runtime is an error`() = app {
        NeighbourLibrary.open().use { endpoint ->
            val greeter = endpoint.scope().take(Greeter, "greeter")
            assertError<Invalid>("deadlock") { greeter.greetFromPorch { greeter.workerNameSync() } }
            assertEquals("porch", greeter.workerNameSync())
        }
    }

    private fun App.assertCallsNest(depth: Int, stackBytes: Long) {
        fun descend(level: Int) {
            val listener = Listener {
                Journal.note("$tag level")
                if (level < depth) descend(level + 1) else Journal.note("$tag deep")
            }
            subject.lend(listener, Ending.COMPLETE)
        }
        val calls = FutureTask { runCatching { descend(1) } }
        Thread(null, calls, "deep", stackBytes).start()
        assertNull(calls.get().exceptionOrNull(), "it failed after ${ours("level")} round trips")
        assertEquals(1 to depth, ours("deep") to ours("level"))
    }

    // Unoptimised frames are large.
    @Test fun `A7 calls nest 200 deep`() = app { assertCallsNest(200, 32L shl 20) }

    // The variable is for finding the most that fits.
    @Test fun `A7 calls nest 8 deep on a stack of 512 KiB`() = app {
        assertCallsNest(System.getenv("ROPEWAY_TEST_DEPTH")?.toInt() ?: 8, 512L shl 10)
    }

    @Test fun `A7 a listener can close its scope while events keep coming`() = app {
        val started = CompletableFuture<Unit>()
        scope.alias(workshop).chatter(tag) {
            started.get()
            Journal.note("$tag heard")
            scope.close()
        }
        started.complete(Unit)
        awaitTheirs("stopped")
        assertEquals(1, ours("heard"))
    }

    @Test fun `A7 a callback can cancel its own caller`() = app {
        val call = launch { subject.lendInBackground { coroutineContext.job.cancel() } }
        call.join()
        assertTrue(call.isCancelled)
    }

    @Test fun `A7 with Kotlin as the implementer`() = withKotlinAsImplementer("A7")
}
