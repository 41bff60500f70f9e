import PricesKit

let market = Market(name: "NYSE")
print("\(market.name), version \(version())")

let screen = try PricesLibrary.shared.scope()
let onScreen = screen.alias(market)
onScreen.watch { print("watched \($0.cents)") }
onScreen.audit { print("audited \($0.cents)") }
market.publish(quote: Quote(symbol: "ACME", cents: 100))  // Both listeners hear this.
screen.close()
market.publish(quote: Quote(symbol: "ACME", cents: 101))  // Only the escaping one hears this.
try market.replay { print("replayed \($0.cents)") }

print("quoted \(try await market.quote(symbol: "ACME").cents)")
do {
  _ = try await market.quote(symbol: "NOPE")
} catch PriceError.unknownSymbol(let symbol) {
  print("unknown \(symbol)")
}
for try await quote in market.history(symbol: "ACME") { print("history \(quote.cents)") }

try await keepBooks()
