import NotesKit
import PricesKit
import PricesKitMocks

/// Rust calls it on any thread.
nonisolated final class Auditor: PriceListener {
  func priceChanged(quote: Quote) { precondition(quote.symbol == "ACME") }
}

/// Its service is one for the main thread, where it may have state.
@MainActor final class Bar: NotesKit.Progress {
  var done: UInt32 = 0

  func advanced(done: UInt32) { self.done = done }
}

@MainActor final class Model {
  var heard: [Quote] = [.fake()]

  func load(from prices: any PriceService) async throws {
    // A closure must not insist on the main actor, as one that is isolated to it would.
    let listener: @Sendable (Quote) -> Void = { precondition($0.symbol == "ACME") }
    try await Task.detached {
      try prices.replay(symbol: "ACME", listener: Auditor())
      try prices.replay(symbol: "ACME", listener: listener)
    }.value
    for try await quote in try prices.ticks(symbol: "ACME").prefix(2) { heard.append(quote) }
    heard.append(try await prices.quote(symbol: "ACME"))
  }
}

let (model, bar) = (Model(), Bar())
try await model.load(from: PricesLibrary.shared.take(PriceService.self, "prices"))
precondition(model.heard.count == 4)
work(steps: 3, progress: bar)
while bar.done < 3 { await Task.yield() }
#if ON_MAIN
  print("done, MainActor")
#else
  print("done, nonisolated")
#endif
