import fixture.Ending
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.asFlow
import kotlinx.coroutines.flow.count
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.onEach
import kotlinx.coroutines.flow.take
import kotlinx.coroutines.flow.takeWhile
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.launch
import org.junit.jupiter.api.Tag
import ropeway.Options
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Failed
import ropeway.RopewayException.Panic
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue

@Tag("flows")
class FlowTest : AppTest() {
    private suspend fun App.assertWindow(flow: Flow<UInt>, window: Int) {
        val items = flow.take(300).onEach {
            if (it == 0u) awaitTheirs("item", window)
            assertTrue(theirs("item") <= it.toInt() + window)
        }
        assertEquals((0u until 300u).toList(), items.toList())
    }

    @Test fun `F1 a flow is a result with nulls, an argument, and part of a value`() = app {
        assertEquals(listOf("a", null, "b"), subject.gaps().toList())
        assertEquals(500_500uL, subject.sum((1u..1000u).asFlow()))
        assertEquals(listOf(1u, 2u, 3u), workshop.bundle(tag).numbers.toList())
    }

    @Test fun `F1 with Kotlin as the implementer`() = withKotlinAsImplementer("F1")

    @Test fun `F5 a flow that never runs dry lets others use its dispatcher`() = app {
        var isOtherDone = false
        val flow = numbers(Int.MAX_VALUE).onEach { if (it == 0u) launch { isOtherDone = true } }
        assertTrue(flow.take(10_000).takeWhile { !isOtherDone }.count() < 10_000)
    }

    @Test fun `F2 a flow is cold, and runs once for each collection`() = app {
        val flow = numbers(100)
        assertEquals(0, theirs("started"))
        assertEquals(List(2) { (0u until 100u).toList() }, List(2) { async { flow.toList() } }.awaitAll())
        assertEquals(2, theirs("started"))
    }

    @Test fun `F2 a second collection runs to its end while the first waits`() = app {
        val (flow, expected) = numbers(100) to (0u until 100u).toList()
        assertEquals(expected, flow.onEach { if (it == 0u) assertEquals(expected, flow.toList()) }.toList())
    }

    @Test fun `F2 with Kotlin as the implementer`() = withKotlinAsImplementer("F2")

    @Test fun `F3 a producer stays within 64 items`() = app { assertWindow(numbers(1000), 64) }

    @Test fun `F3 the endpoint's window can be one`() = ownApp(Options(flowWindow = 1)) {
        assertWindow(numbers(1000), 1)
    }

    @Test fun `F3 a blocking producer keeps to its own window`() = app {
        assertWindow(workshop.blockingNumbers(tag, 3u), 3)
    }

    @Test fun `F3 an item is not held back`() = app { assertEquals(0u, numbers(1, Ending.HANG).first()) }

    @Test fun `F3 with Kotlin as the implementer`() = withKotlinAsImplementer("F3")

    @Test fun `F4 a failure or panic comes after the items`() = app {
        val items = mutableListOf<UInt>()
        assertError<Failed>("failed as asked") { numbers(2, Ending.FAIL).toList(items) }
        assertError<Panic>("crashed as asked") { numbers(2, Ending.CRASH).toList(items) }
        assertEquals(listOf(0u, 1u, 0u, 1u), items)
    }

    @Test fun `F4 a cancelled coroutine's collection does not end as if complete`() = app {
        val collection = launch(start = UNDISPATCHED) {
            val ending = runCatching { numbers(0, Ending.HANG).toList() }.exceptionOrNull()
            Journal.note("$tag cancelled ${ending is CancellationException}")
        }
        awaitTheirs("started")
        collection.cancelAndJoin()
        assertEquals(1, ours("cancelled true"))
        awaitTheirs("stopped")
    }

    @Test fun `F4 with Kotlin as the implementer`() = withKotlinAsImplementer("F4")

    @Test fun `F5 stopping stops a parked producer and closes its items`() = app {
        val delivered = subject.children(tag).onEach { awaitTheirs("made", 64) }.first()
        awaitTheirs("stopped")
        awaitTheirs("closed", 63)
        delivered.hear("still open")
        assertEquals(64 to 63, theirs("made") to theirs("closed"))
    }

    @Test fun `F5 closing the scope or the endpoint cancels a collection`() = app {
        val items = mutableListOf<UInt>()
        assertFailsWith<CancellationException> { numbers(10, Ending.HANG).onEach { scope.close() }.toList(items) }
        awaitTheirs("stopped")
        assertFailsWith<CancellationException> {
            witness.numbers(tag, 10u, Ending.HANG).onEach { endpoint.close() }.toList(items)
        }
        assertEquals(listOf(0u, 0u), items)
    }

    @Test fun `F5 closing the endpoint cancels a hot collection`() = app {
        assertFailsWith<CancellationException> { subject.level().collect { endpoint.close() } }
    }

    @Test fun `F5 with Kotlin as the implementer`() = withKotlinAsImplementer("F5")

    @Test fun `F3 a burst of 10,000 meets a slow collector`() = app {
        val items = numbers(10_000).onEach {
            if (it % 500u == 0u) delay(5)
            assertTrue(theirs("item") <= it.toInt() + 64)
        }
        assertEquals((0u until 10_000u).toList(), items.toList())
    }

    @Test fun `F6 a flow that is never collected goes when it is forgotten, or with its scope`() = ownApp {
        fun forget() = workshop.spawningFlow("$tag forgotten").hashCode()
        forget()
        val kept = scope.alias(workshop).spawningFlow(tag)
        collectGarbageUntil { theirs("forgotten flow freed") == 1 }
        assertEquals(0, theirs("flow freed"))
        scope.close()
        awaitTheirs("flow freed")
        assertFailsWith<Closed> { kept.toList() }
    }

    @Test fun `F6 with Kotlin as the implementer`() = withKotlinAsImplementer("F6")
}
