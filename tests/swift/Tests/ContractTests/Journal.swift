import FixtureKit
import Foundation

/// The notes that Swift's objects make, for tests to count and to wait for.
enum Journal {
  private static let noted = NSCondition()
  nonisolated(unsafe) private static var notes: [String] = []

  struct Overdue: Error {
    let note: String
  }

  static func tag() -> String { UUID().uuidString }

  static func note(_ text: String) {
    noted.withLock {
      notes.append(text)
      noted.broadcast()
    }
  }

  static func count(_ text: String) -> Int {
    noted.withLock { notes.filter { $0 == text }.count }
  }

  static func starting(_ prefix: String) -> [String] {
    noted.withLock {
      notes.filter { $0.hasPrefix(prefix) }.map { String($0.dropFirst(prefix.count)) }
    }
  }

  static func block(until text: String, times: Int) throws {
    try noted.withLock {
      while notes.filter({ $0 == text }).count < times {
        guard noted.wait(until: Date() + 30) else { throw Overdue(note: text) }
      }
    }
  }

  static func wait(for text: String) async throws {
    try await offPool { try block(until: text, times: 1) }
  }
}

/// Runs blocking work on a thread of its own, which leaves the tasks' few threads free.
func offPool(_ work: @escaping @Sendable () throws -> Void) async throws {
  try await withCheckedThrowingContinuation { (done: CheckedContinuation<Void, any Error>) in
    Thread.detachNewThread { done.resume(with: Result(catching: work)) }
  }
}

/// Notes "{tag} heard" and "{tag} closed".
final class Noting: Listener {
  private let tag: String

  init(_ tag: String) { self.tag = tag }

  func hear(text: String) { Journal.note("\(tag) heard") }

  func close() { Journal.note("\(tag) closed") }
}
