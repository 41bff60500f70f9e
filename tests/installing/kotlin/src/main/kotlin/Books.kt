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
    ledger.add(Entry(5, Side.MONEY_IN, Memo.Text("tea")))
    check(ledger.entries().toList() == allEntries())

    val more = listOf(Memo.Blank, Memo.Invoice(7u)).map { Entry.fake(side = Side.MONEY_OUT, memo = it) }
    more.forEach(ledger::add)
    check(allEntries().drop(1) == more && ledger.entries().toList() == allEntries())
    println("entries ${Clerk.hire().use { it.count() }}")
}
