import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.SharedFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.collect
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.onSubscription
import kotlinx.coroutines.flow.take
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.launch
import kotlinx.coroutines.withTimeoutOrNull
import org.junit.jupiter.api.Tag
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNull
import kotlin.test.assertTrue

@Tag("flows")
class HotFlowTest : AppTest() {
    @Test fun `F7 the value reads at once, and stays after close`() = app {
        val level: StateFlow<Int> = subject.level()
        subject.setLevel(5)
        assertEquals(5, level.value)
        assertFailsWith<CancellationException> { level.collect { scope.close() } }
        witness.setLevel(6)
        assertEquals(listOf(5), level.replayCache)
    }

    @Test fun `F7 a collector gets the value, then the latest, and nothing twice`() = app {
        val seen = mutableListOf<Int>()
        subject.level().first { level ->
            seen += level
            if (level == 0) (1..100).forEach(subject::setLevel)
            if (level == 100) listOf(100, 100, 101).forEach(subject::setLevel)
            level == 101
        }
        assertEquals(seen.distinct().sorted(), seen)
        assertTrue(seen[0] == 0 && seen.size < 20, "$seen")
        assertEquals(listOf(9, 9), workshop.readLevel(MutableStateFlow(9)))
    }

    @Test fun `F7 with Kotlin as the implementer`() = withKotlinAsImplementer("F7")

    @Test fun `F8 each collector gets the replay cache, then all the rest`() = app {
        val news: SharedFlow<UInt> = subject.news(2u, dropOldest = false)
        subject.announce(tag, 0u, 5u)
        assertEquals(listOf(3u, 4u), news.replayCache)
        val lists = List(2) { async(start = UNDISPATCHED) { news.take(97).toList() } }
        subject.announce(tag, 5u, 100u)
        lists.forEach { assertEquals((3u until 100u).toList(), it.await()) }
    }

    @Test fun `F8 a slow collector holds the emitter back, or loses the oldest`() = app {
        val slow = launch(start = UNDISPATCHED) { subject.news(2u, dropOldest = false).collect { awaitCancellation() } }
        assertNull(withTimeoutOrNull(100) { subject.announce(tag, 0u, 100u) })
        assertTrue(theirs("announced") < 10)
        slow.cancelAndJoin()

        val seen = mutableListOf<UInt>()
        subject.news(2u, dropOldest = true).onSubscription { subject.announce(tag, 0u, 1u) }.first {
            if (it == 0u) subject.announce(tag, 1u, 100u)
            seen += it
            it == 99u
        }
        assertEquals(listOf(98u, 99u) to true, seen.takeLast(2) to (seen.size < 10))
    }

    @Test fun `F8 a collector stays suspended when the producer is dropped, until its scope closes`() = app {
        val collector = launch(start = UNDISPATCHED) { subject.news(0u, dropOldest = false).collect() }
        subject.news(0u, dropOldest = false)
        assertNull(withTimeoutOrNull(100) { collector.join() })
        scope.close()
        collector.join()
        assertTrue(collector.isCancelled)
    }

    @Test fun `F8 with Kotlin as the implementer`() = withKotlinAsImplementer("F8")
}
