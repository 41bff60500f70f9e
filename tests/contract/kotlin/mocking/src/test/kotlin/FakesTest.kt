import fixture.Bundle
import fixture.Chain
import fixture.Colour
import fixture.Everything
import fixture.Numbers
import fixture.Serial
import fixture.Slot
import fixture.TooMuch
import fixture.Tree
import fixture.fake
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.runBlocking
import prices.Quote
import prices.fake
import java.time.Duration
import java.time.Instant
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNotEquals

/** Fake values, in a JVM that cannot find the native library. */
class FakesTest {
    @Test
    fun whatIsGivenIsKept() {
        assertEquals(Quote(symbol = "", cents = 5, currency = "", source = null), Quote.fake(cents = 5))
    }

    @Test
    fun theRestIsZeroAtEveryDepth() {
        val zero = Everything(
            false, Numbers(0, 0, 0, 0, 0u, 0u, 0u, 0u, 0f, 0.0), "", byteArrayOf(), null, listOf(), listOf(), mapOf(),
            mapOf(), setOf(), setOf(), Serial(0u), Tree.Bare, Chain(0u, null), Duration.ZERO, Instant.EPOCH,
        )
        assertEquals(zero, Everything.fake())
        assertEquals(Colour.RED to Slot.Empty, Colour.fake() to Slot.fake())
    }

    @Test
    fun aFlowIsEmptyAndAServiceDoesNothing(): Unit = runBlocking {
        assertEquals(emptyList(), Bundle.fake().numbers.toList())
        assertNotEquals(TooMuch.fake().listener, TooMuch.fake().listener.also { it.hear("x") })
    }
}
