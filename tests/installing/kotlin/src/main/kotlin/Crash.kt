import prices.Ledger
import prices.MyLedgerLibrary

/** Prints the stack trace of a panic. */
fun main() {
    val ledger = MyLedgerLibrary.shared.take(Ledger, "ledger")
    print(runCatching { ledger.cents(7u) }.exceptionOrNull()?.stackTraceToString())
}
