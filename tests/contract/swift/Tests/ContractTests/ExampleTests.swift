import Foundation
import PricesKit
import Testing

/// The docs' examples.
@Suite(.timeLimit(.minutes(2)))
struct ExampleTests {
  private let tag = Journal.tag()

  private func show(_ value: Any) { Journal.note("\(tag) \(value)") }

  @Test func aScreenUsesThePrices() async throws {
    let endpoint = try PricesLibrary.open()
    let owner = ScopeOwner(endpoint.scope())
    let prices = try owner.scope.take(PriceService.self, "prices")

    try prices.watch(symbol: "ACME") { quote in show(quote.cents) }
    for try await quote in try prices.ticks(symbol: "ACME").prefix(2) { show(quote.cents) }
    show(try prices.marketOpen().value)

    do {
      show(try await prices.quote(symbol: "NOPE"))
    } catch PriceError.unknownSymbol(let symbol) {
      show(symbol)
    }
    #expect(Journal.starting("\(tag) ") == ["100", "101", "true", "NOPE"])

    let job = FlowWrapper(try prices.ticks(symbol: "ACME")).subscribe(
      scope: owner.scope, queue: .main, demand: 1
    ) { quote in
      show(quote.symbol)
    } onEnd: { error in
      show(error is CancellationError)
    }
    try await Journal.wait(for: "\(tag) ACME")
    job.cancel()
    try await Journal.wait(for: "\(tag) true", times: 2)
    try await owner.scope.closeAndJoin()
    #expect(try endpoint.snapshot().handles == 0)
    endpoint.close()
  }
}
