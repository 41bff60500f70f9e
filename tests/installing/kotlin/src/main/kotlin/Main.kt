import kotlinx.coroutines.runBlocking
import prices.Market
import prices.PriceException
import prices.PricesLibrary
import prices.Quote
import prices.version

fun main(): Unit = runBlocking {
    val market = Market("NYSE")
    println("${market.name}, version ${version()}")

    val screen = PricesLibrary.shared.scope()
    val onScreen = screen.alias(market)
    onScreen.watch { println("watched ${it.cents}") }
    onScreen.audit { println("audited ${it.cents}") }
    market.publish(Quote("ACME", 100)) // Both listeners hear this.
    screen.close()
    market.publish(Quote("ACME", 101)) // Only the escaping one hears this.
    market.replay { println("replayed ${it.cents}") }

    println("quoted ${market.quote("ACME").cents}")
    try {
        market.quote("NOPE")
    } catch (error: PriceException.UnknownSymbol) {
        println("unknown ${error.symbol}")
    }
    market.history("ACME").collect { println("history ${it.cents}") }

    keepBooks()
}
