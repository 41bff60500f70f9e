import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.TimeoutCancellationException
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.launch
import kotlinx.coroutines.withTimeout
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue

class JobTest {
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
        assertFailsWith<TimeoutCancellationException> { withTimeout(200) { subject.relay(tag, KotlinSubject()) } }
        Journal.await("$tag stopped")
    }

    @Test fun `A2 with Kotlin as the implementer`() = withKotlinAsImplementer("A2")
}
