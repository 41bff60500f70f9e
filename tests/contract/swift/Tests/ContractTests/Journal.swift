import FixtureKit
import Foundation

/// The notes that Swift's objects make, for tests to count and to wait for.
enum Journal {
  private static let noted = NSCondition()
  nonisolated(unsafe) private static var notes: [String] = []
  nonisolated(unsafe) private static var counts: [String: Int] = [:]

  struct Overdue: Error {
    let note: String
  }

  static func tag() -> String { UUID().uuidString }

  static func note(_ text: String) {
    noted.withLock {
      notes.append(text)
      counts[text, default: 0] += 1
      noted.broadcast()
    }
  }

  static func count(_ text: String) -> Int {
    noted.withLock { counts[text, default: 0] }
  }

  static func starting(_ prefix: String) -> [String] {
    noted.withLock {
      notes.filter { $0.hasPrefix(prefix) }.map { String($0.dropFirst(prefix.count)) }
    }
  }

  static func block(until text: String, times: Int) throws {
    try noted.withLock {
      while counts[text, default: 0] < times {
        guard noted.wait(until: Date() + 30) else { throw Overdue(note: text) }
      }
    }
  }

  static func wait(for text: String, times: Int = 1) async throws {
    try await offPool { try block(until: text, times: times) }
  }
}

/// Runs blocking work on a thread of its own, which leaves the tasks' few threads free.
@discardableResult
func offPool<Value: Sendable>(
  stackBytes: Int? = nil, _ work: @escaping @Sendable () throws -> Value
) async throws -> Value {
  try await withCheckedThrowingContinuation { (done: CheckedContinuation<Value, any Error>) in
    let thread = Thread { done.resume(with: Result(catching: work)) }
    if let stackBytes { thread.stackSize = stackBytes }
    thread.start()
  }
}

/// Notes "{tag} heard" and "{tag} closed".
final class Noting: Pet {
  private let tag: String
  private let then: @Sendable () throws -> Void

  init(_ tag: String, then: @escaping @Sendable () throws -> Void = {}) {
    self.tag = tag
    self.then = then
  }

  var badge: Badge { Badge(text: tag) }

  func legs() -> UInt8 { 4 }

  func hear(text: String) throws {
    Journal.note("\(tag) heard")
    try then()
  }

  func close() { Journal.note("\(tag) closed") }
}
