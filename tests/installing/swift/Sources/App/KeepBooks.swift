import Books
import BooksMocks
import my_ledger

func keepBooks() async throws {
  let endpoint = try MyLedgerLibrary.open()
  defer { endpoint.close() }
  let ledger = try endpoint.take(Ledger.self, "ledger")
  let memos: [Memo] = [.text("tea"), .blank, .invoice(serialNumber: 7)]
  let entries = memos.map { Entry.fake(side: .moneyOut, memo: $0) }
  for entry in entries { try ledger.add(entry: entry) }

  var read: [Entry] = []
  for try await entry in try ledger.entries() { read.append(entry) }
  precondition(read == entries && allEntries() == entries)
  print("entries \(Clerk.hire().count())")
}
