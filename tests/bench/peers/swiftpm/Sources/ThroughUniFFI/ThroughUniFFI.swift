import Foundation
import Harness
import Plain

private final class Hearing: Listener, Sendable {
  let tally: Tally = Tally()

  func hear(value: Int32) { tally.add(value) }
}

/// Plain UniFFI.
@main
struct ThroughUniFFI: Bridge {
  private let work: Work = Work()
  private let listener: Hearing = Hearing()

  func add(_ a: Int32, _ b: Int32) -> Int32 { work.add(a: a, b: b) }
  func echo(_ text: String) -> String { work.echo(text: text) }
  func records(_ rows: [Row]) -> [Row] { work.records(rows: rows) }
  func bytes(_ data: Data) -> Data { work.bytes(data: data) }
  func child(_ number: Int32) -> Child { work.child(number: number) }
  func number(_ child: Child) -> Int32 { child.number() }
  func children() -> Int32 { work.children() }
  func adder(_ base: Int32) -> Adder { Adder(base: base) }
  func add(_ value: Int32, to adder: Adder) -> Int32 { adder.add(value: value) }
  func adders() -> Int32 { work.adders() }

  func row(id: Int64, name: String, score: Double, rank: Int32) -> Row {
    Row(id: id, name: name, score: score, rank: rank)
  }

  func addReady(_ a: Int32, _ b: Int32) async -> Int32 {
    await work.addReady(a: a, b: b)
  }

  func addWoken(_ a: Int32, _ b: Int32) async -> Int32 {
    await work.addWoken(a: a, b: b)
  }

  func call(times: Int32, fromThread: Bool) -> Int {
    if fromThread {
      work.callFromThread(listener: listener, times: times)
    } else {
      work.call(listener: listener, times: times)
    }
    return listener.tally.take()
  }

  func count(_ items: Int32) async -> Int {
    var sum = 0
    let counter = work.count(items: items)
    while case let item = await counter.next(), item != 0 { sum += Int(item) }
    return sum
  }
}
