import kotlinx.coroutines.flow.toList
import prices.Ledger
import prices.MyLedgerLibrary
import prices.fake
import uniffi.my_ledger.Clerk
import uniffi.my_ledger.Entry
import uniffi.my_ledger.Memo
import uniffi.my_ledger.Side
import uniffi.my_ledger.allEntries

suspend fun keepBooks(): Unit = MyLedgerLibrary.open().use { endpoint ->
    val ledger = endpoint.take(Ledger, "ledger")
    ledger.add(Entry.fake(amountCents = 5, memo = Memo.Text("tea")))
    check(ledger.entries().toList() == allEntries())

    val more = listOf(Memo.Blank, Memo.Invoice(7u)).map { Entry(-1, Side.MONEY_OUT, it) }
    more.forEach(ledger::add)
    check(allEntries().drop(1) == more && ledger.entries().toList() == allEntries())
    println("entries ${Clerk.hire().use { it.count() }}")
}
