import BenchKit
import Foundation
import Harness
import Ropeway

private final class Hearing: Listener, Sendable {
  let tally: Tally = Tally()

  func hear(value: Int32) { tally.add(value) }
}

/// Ropeway, on the lane that `ROPEWAY_LANE` names.
@main
struct ThroughRopeway: Bridge {
  private let endpoint: Endpoint
  private let work: any Work
  private let listener: Hearing = Hearing()

  init() throws {
    endpoint = try BenchLibrary.open()
    work = try endpoint.scope().take(Work.self, "work")
  }

  func close() { endpoint.close() }
  func close(_ child: consuming any Child) { child.close() }
  func add(_ a: Int32, _ b: Int32) throws -> Int32 { try work.add(a: a, b: b) }
  func echo(_ text: String) throws -> String { try work.echo(text: text) }
  func records(_ rows: [Row]) throws -> [Row] { try work.records(rows: rows) }
  func bytes(_ data: Data) throws -> Data { try work.bytes(data: data) }
  func child(_ number: Int32) throws -> any Child { try work.child(number: number) }
  func number(_ child: any Child) throws -> Int32 { try child.number() }
  func children() throws -> Int32 { try work.children() }
  func adder(_ base: Int32) -> Adder { Adder(base: base) }
  func add(_ value: Int32, to adder: Adder) -> Int32 { adder.add(value: value) }
  func adders() throws -> Int32 { try work.adders() }

  func row(id: Int64, name: String, score: Double, rank: Int32) -> Row {
    Row(id: id, name: name, score: score, rank: rank)
  }

  func addReady(_ a: Int32, _ b: Int32) async throws -> Int32 {
    try await work.addReady(a: a, b: b)
  }

  func addWoken(_ a: Int32, _ b: Int32) async throws -> Int32 {
    try await work.addWoken(a: a, b: b)
  }

  func call(times: Int32, fromThread: Bool) throws -> Int {
    if fromThread {
      try work.callFromThread(listener: listener, times: times)
    } else {
      try work.call(listener: listener, times: times)
    }
    return listener.tally.take()
  }

  func count(_ items: Int32) async throws -> Int {
    var sum = 0
    for try await item in try work.count(items: items) { sum += Int(item) }
    return sum
  }
}
