import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Job
import kotlinx.coroutines.cancel
import kotlinx.coroutines.flow.take
import kotlinx.coroutines.runBlocking
import prices.PriceException
import prices.PriceService
import prices.PricesLibrary
import kotlin.test.Test
import kotlin.test.assertEquals

/** The docs' examples. */
class ExampleTest {
    private val shown = mutableListOf<Any>()

    private fun show(value: Any) {
        shown += value
    }

    @Test fun `a screen uses the prices`() = runBlocking {
        val viewModelScope = CoroutineScope(Job())
        val endpoint = PricesLibrary.open()
        val scope = endpoint.scopeIn(viewModelScope)
        val prices = scope.take(PriceService, "prices")

        prices.watch("ACME") { quote -> show(quote.cents) }
        prices.ticks("ACME").take(2).collect { show(it.cents) }
        show(prices.marketOpen().value)

        try {
            show(prices.quote("NOPE"))
        } catch (error: PriceException.UnknownSymbol) {
            show(error.symbol)
        }
        viewModelScope.cancel()
        assertEquals(listOf<Any>(100L, 101L, true, "NOPE") to 0, shown to endpoint.snapshot().handles)
        endpoint.close()
    }
}
