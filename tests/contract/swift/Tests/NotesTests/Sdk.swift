import Foundation
import NotesKit
import Testing

/// The tests of the notes library take turns, since some close its shared endpoint.
@Suite(.serialized) enum Notes {}

final class Log<Item: Sendable>: @unchecked Sendable {
  private let lock = NSLock()
  private var kept: [Item] = []

  var items: [Item] { lock.withLock { kept } }

  func add(_ item: Item) { lock.withLock { kept.append(item) } }

  func drain() -> [Item] {
    lock.withLock {
      defer { kept = [] }
      return kept
    }
  }
}

/// What a test starts with.
struct Sdk {
  let endpoint: Endpoint
  let scope: Scope
  let tag = UUID().uuidString
  /// The methods whose failures have been reported.
  let failures = Log<String>()

  var handles: Int { get throws { try endpoint.snapshot().handles } }

  func noted(_ word: String) -> Int { Int(Journal.count(text: "\(tag) \(word)")) }

  func awaitNote(_ word: String) async throws {
    try await offPool { try Journal.awaitNote(text: "\(tag) \(word)") }
  }
}

/// Runs a test on an endpoint of its own, and checks that it leaves nothing open and nothing
/// reported.
func withSdk(
  _ options: Endpoint.Options = .init(), at place: SourceLocation = #_sourceLocation,
  _ body: (Sdk) async throws -> Void
) async throws {
  let endpoint = try NotesLibrary.open(options: options)
  defer { endpoint.close() }
  let sdk = Sdk(endpoint: endpoint, scope: endpoint.scope())
  endpoint.onEvent { [failures = sdk.failures] in
    if $0.kind == .failure { failures.add($0.method ?? "") }
  }
  try await body(sdk)
  try await sdk.scope.closeAndJoin()
  // A task that has ended lets go of its objects a moment later.
  for _ in 0..<2000 where try sdk.handles > 0 { try await Task.sleep(for: .milliseconds(1)) }
  let snapshot = try endpoint.snapshot()
  #expect(snapshot.handles + snapshot.jobs == 0, "\(snapshot)", sourceLocation: place)
  #expect(sdk.failures.items == [], sourceLocation: place)
}

func caught<Failure: Error>(_: Failure.Type, by body: () async throws -> Any) async -> Failure? {
  do { _ = try await body() } catch { return error as? Failure }
  return nil
}

/// Runs blocking work on a thread of its own.
func offPool(_ work: @escaping @Sendable () throws -> Void) async throws {
  try await withCheckedThrowingContinuation { (done: CheckedContinuation<Void, any Error>) in
    Thread.detachNewThread { done.resume(with: Result(catching: work)) }
  }
}

final class CountingBell: Bell {
  let closes = Log<Bool>()

  func ring() -> Bool { true }

  func close() { closes.add(true) }
}
