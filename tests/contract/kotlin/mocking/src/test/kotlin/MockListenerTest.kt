import io.mockk.every
import io.mockk.mockk
import io.mockk.slot
import io.mockk.verifySequence
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.extension.RegisterExtension
import prices.PriceListener
import prices.PriceService
import prices.PricesLibrary
import prices.Quote
import ropeway.RopewayException
import ropeway.Scope
import ropeway.testing.junit.RopewayExtension
import ropeway.testing.kotest.shouldBeClosed
import ropeway.testing.loopback
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertFailsWith

/** MockK's mocks at a real endpoint. */
@Tag("native")
class MockListenerTest {
    @RegisterExtension val ropeway = RopewayExtension { PricesLibrary.open() }

    @Test
    fun rustCallsAMockAndThenClosesIt(scope: Scope) {
        val listener = mockk<PriceListener>(relaxUnitFun = true)
        scope.take(PriceService, "prices").replay("ACME", listener)
        verifySequence {
            listener.priceChanged(Quote("ACME", 100))
            listener.close()
        }
    }

    @Test
    fun aCallThatIsNotStubbedFailsTheCallerWithMockksMessage(scope: Scope) {
        val listener = mockk<PriceListener> { every { close() } returns Unit }
        val prices = scope.take(PriceService, "prices")
        val failure = assertFailsWith<RopewayException.Failed> { prices.replay("ACME", listener) }
        assertContains(failure.message, "no answer found for PriceListener")
    }

    @Test
    fun aMockBehindALoopbackIsOnlyLentItsListener(scope: Scope) {
        val (mock, lent) = mockk<PriceService>(relaxUnitFun = true) to slot<PriceListener>()
        every { mock.replay(any(), capture(lent)) } returns Unit
        scope.loopback(PriceService, mock).replay("ACME") { }
        lent.captured.shouldBeClosed()
    }
}
