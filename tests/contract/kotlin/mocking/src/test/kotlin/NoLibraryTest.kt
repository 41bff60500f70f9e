import io.mockk.coEvery
import io.mockk.coVerify
import io.mockk.every
import io.mockk.mockk
import io.mockk.slot
import io.mockk.spyk
import io.mockk.verify
import io.mockk.verifyOrder
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.runBlocking
import prices.PriceException
import prices.PriceListener
import prices.PriceService
import prices.PricesLibrary
import prices.Quote
import ropeway.RopewayException
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

/** MockK on the generated types, in a JVM that cannot find the native library. */
class NoLibraryTest {
    private val quote = Quote("ACME", 5)

    @Test
    fun theLibraryIsNotThere() {
        assertFailsWith<RopewayException.Load> { PricesLibrary.open() }
    }

    @Test
    fun callsAndFlowsCanBeStubbed(): Unit = runBlocking {
        val prices = mockk<PriceService>()
        coEvery { prices.quote("ACME") } returns Quote("ACME", 5)
        every { prices.ticks(any()) } returns flowOf(Quote("ACME", 6))
        every { prices.marketOpen() } returns MutableStateFlow(true)
        coEvery { prices.quote("NOPE") } throws PriceException.UnknownSymbol("NOPE")

        assertEquals(quote, prices.quote("ACME"))
        assertEquals(listOf(quote.copy(cents = 6)), prices.ticks("ACME").toList())
        assertEquals(true, prices.marketOpen().value)
        assertEquals("NOPE", assertFailsWith<PriceException.UnknownSymbol> { prices.quote("NOPE") }.symbol)
        coVerify(exactly = 2) { prices.quote(any()) }
    }

    @Test
    fun aSlotCapturesAListenerAndASpyCallsTheOriginal() {
        val (prices, captured) = mockk<PriceService>() to slot<PriceListener>()
        every { prices.watch("ACME", capture(captured)) } returns Unit
        val tape = Tape()
        val spy = spyk(tape)
        prices.watch("ACME", spy)
        captured.captured.priceChanged(quote)
        verify { spy.priceChanged(quote) }
        assertEquals(listOf(quote), tape.quotes)
    }

    @Test
    fun aRelaxedMockAnswersAllAndKeepsTheOrder(): Unit = runBlocking {
        val prices = mockk<PriceService>(relaxed = true)
        assertEquals(0, prices.quote("ACME").cents)
        prices.use { it.ticks("ACME") }
        verifyOrder {
            prices.ticks("ACME")
            prices.close()
        }
        val failure = assertFailsWith<AssertionError> {
            verifyOrder {
                prices.close()
                prices.ticks("ACME")
            }
        }
        assertContains(failure.message.orEmpty(), "not in verification order")
    }

    @Test
    fun aBlockingFormCanGoThroughTheStubOfItsAsyncMethod() {
        val prices = mockk<PriceService>()
        coEvery { prices.quote("ACME") } returns quote
        every { prices.quoteSync(any()) } answers { callOriginal() }
        assertEquals(quote, prices.quoteSync("ACME"))
    }

    private class Tape : PriceListener {
        val quotes = mutableListOf<Quote>()

        override fun priceChanged(quote: Quote) {
            quotes += quote
        }
    }
}
