import fixture.Listener
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.Job
import kotlinx.coroutines.asCoroutineDispatcher
import kotlinx.coroutines.async
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.launch
import org.junit.jupiter.api.Tag
import java.util.concurrent.Executor
import java.util.concurrent.LinkedBlockingQueue
import java.util.concurrent.TimeUnit.SECONDS
import kotlin.coroutines.CoroutineContext
import kotlin.coroutines.EmptyCoroutineContext
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNotNull

/** A cancel or a close that meets a call at a known point, since the implementer is held there. */
@Tag("jobs")
class CancelTest : AppTest() {
    /** A call that is blocked inside `stubbornChild`. It notes "{tag} cancelled" if that is how it ends. */
    private fun App.blocked(vararg lent: Listener, context: CoroutineContext = EmptyCoroutineContext): Job {
        val call = launch(context, UNDISPATCHED) {
            try {
                scope.alias(workshop).stubbornChild(tag, lent.toList())
            } catch (_: CancellationException) {
                Journal.note("$tag cancelled")
            }
        }
        awaitTheirs("started")
        return call
    }

    /** The result must close while its scope is open, and not again with that scope. */
    private suspend fun App.assertResultClosesOnce() {
        awaitTheirs("closed")
        scope.closeAndJoin()
        assertEquals(1 to 1, ours("cancelled") to theirs("closed"))
    }

    @Test fun `L2 a cancelled call's argument refuses calls, and its hook waits for the handler`() = app {
        blocked(Noting(tag)).cancelAndJoin()
        assertEquals(0, ours("closed"))
        workshop.unblock(tag)
        Journal.await("$tag closed")
        scope.closeAndJoin()
        assertEquals(listOf(1, 0, 1), listOf(theirs("refused"), ours("heard"), ours("closed")))
    }

    @Test fun `A2 a cancelled caller does not wait for the implementer`() = app {
        endpoint.onEvent { Journal.note("$tag $it") }
        blocked().cancelAndJoin()
        assertEquals(1 to 0, ours("cancelled") to ours("CALL_END Workshop.stubborn_child"))
        workshop.unblock(tag)
        Journal.await("$tag CALL_END Workshop.stubborn_child")
    }

    @Test fun `A3 a result that is made after the cancel is closed once`() = app {
        blocked().cancelAndJoin()
        workshop.unblock(tag)
        assertResultClosesOnce()
    }

    @Test fun `A3 a result that waits for a cancelled caller is closed once`() = app {
        val turns = LinkedBlockingQueue<Runnable>()
        val call = blocked(context = Executor(turns::put).asCoroutineDispatcher())
        workshop.unblock(tag)
        val resumption = assertNotNull(turns.poll(30, SECONDS))
        call.cancel()
        resumption.run()
        assertResultClosesOnce()
    }

    @Test fun `A4 a job outlives its proxy, and another scope of the same service`() = app {
        val proxy = scope.alias(workshop)
        val call = async(start = UNDISPATCHED) { proxy.stubbornChild(tag, listOf(Noting(tag))) }
        proxy.close()
        outer.child().use { it.alias(workshop) }
        workshop.unblock(tag)
        call.await().hear("open")
        assertEquals(1 to 1, ours("heard") to ours("closed"))
    }
}
