import FixtureKit
import Foundation

struct AskedError: LocalizedError {
  let errorDescription: String?
}

struct OuterError: LocalizedError, CustomNSError {
  var errorDescription: String? { "outer" }
  var errorUserInfo: [String: Any] { [NSUnderlyingErrorKey: AskedError(errorDescription: "inner")] }
}

/// Pulls items from a closure, and notes "{tag} stopped" when the collection lets go of it.
private final class Counter<Element>: AsyncSequence, AsyncIteratorProtocol {
  private let tag: String
  private let item: (UInt32) async throws -> Element?
  private var position: UInt32 = 0

  init(_ tag: String, item: @escaping (UInt32) async throws -> Element?) {
    self.tag = tag
    self.item = item
  }

  deinit { Journal.note("\(tag) stopped") }

  func makeAsyncIterator() -> Counter { self }

  func next() async throws -> Element? {
    defer { position += 1 }
    return try await item(position)
  }
}

private func end(_ ending: Ending) throws {
  if ending == .fail { throw AskedError(errorDescription: "failed as asked") }
  if ending == .crash { throw NSError(domain: "crashed as asked", code: 1) }
}

private func awaitCancellation() async throws {
  while true { try await Task.sleep(for: .seconds(3600)) }
}

/// Swift's implementation of the fixture's subject.
class SwiftSubject: Subject, @unchecked Sendable {
  /// What a subject shares with its twins.
  final class Shelf {
    let lock = NSLock()
    var listeners: [any Listener] = []
  }

  private let endpoint: Endpoint
  private let shelf: Shelf
  private let state = MutableStateFlow<Int32>(0)
  private var kept: Flow<UInt32>?
  private var shared = MutableSharedFlow<UInt32>()
  private var lock: NSLock { shelf.lock }
  private var listeners: [any Listener] {
    get { shelf.listeners }
    set { shelf.listeners = newValue }
  }

  init(_ endpoint: Endpoint, shelf: Shelf = Shelf()) {
    self.endpoint = endpoint
    self.shelf = shelf
  }

  func close() {}

  func add(a: Int32, b: Int32) -> Int32 { a + b }

  func measure(text: String, bytes: Data) -> UInt64 { UInt64(text.utf8.count + bytes.count) }

  func echo(value: Everything) -> Everything { value }

  func count(note: String) -> UInt32 { UInt32(Journal.count(note)) }

  func awaitNote(note: String, times: UInt32) throws {
    try Journal.block(until: note, times: Int(times))
  }

  func lend(listener: any Listener, ending: Ending) throws {
    try listener.hear(text: "lent")
    try end(ending)
  }

  func keepScoped(listener: any Listener) { lock.withLock { listeners.append(listener) } }

  func keepEscaping(listener: any Listener) { keepScoped(listener: listener) }

  func keepLentBundle(bundle: FixtureKit.Bundle) {
    lock.withLock {
      listeners += [bundle.first].compactMap { $0 } + bundle.named.values
      for case .full(let listener) in bundle.slots { listeners.append(listener) }
      kept = bundle.numbers
    }
  }

  func keepScopedBundle(bundle: FixtureKit.Bundle) { keepLentBundle(bundle: bundle) }

  func keepEscapingBundle(bundle: FixtureKit.Bundle) { keepLentBundle(bundle: bundle) }

  func poke() -> [String] {
    lock.withLock { listeners }.map { listener in
      do { try listener.hear(text: "poke") } catch { return "\(error)" }
      return "ok"
    }
  }

  func sumKept() async throws -> UInt64 {
    try await sum(numbers: lock.withLock { kept } ?? Flow([]))
  }

  func forget() {
    let forgotten = lock.withLock {
      defer { (listeners, kept) = ([], nil) }
      return listeners
    }
    for listener in forgotten { listener.close() }
  }

  func child(tag: String) -> any Listener { Noting(tag) }

  func children(tag: String) -> Flow<any Listener> {
    Flow {
      Counter<any Listener>(tag) { _ in
        Journal.note("\(tag) made")
        return Noting(tag)
      }
    }
  }

  func addLater(a: Int32, b: Int32) async throws -> Int32 {
    try await Task.sleep(for: .milliseconds(1))
    return a + b
  }

  func hang(tag: String, listeners: [any Listener]) async throws {
    listeners.forEach(keepScoped)
    Journal.note("\(tag) started")
    defer { Journal.note("\(tag) stopped") }
    try await awaitCancellation()
  }

  func relay(tag: String, next: any Subject) async throws {
    try await next.hang(tag: tag, listeners: [])
  }

  func numbers(tag: String, count: UInt32, ending: Ending) -> Flow<UInt32> {
    Flow {
      Journal.note("\(tag) started")
      return Counter<UInt32>(tag) { number in
        guard number < count else {
          if ending == .hang { try await awaitCancellation() }
          try end(ending)
          return nil
        }
        Journal.note("\(tag) item")
        return number
      }
    }
  }

  func gaps() async -> Flow<String?> { Flow(["a", nil, "b"]) }

  func sum(numbers: Flow<UInt32>) async throws -> UInt64 {
    try await numbers.reduce(0) { $0 + UInt64($1) }
  }

  func refuse(code: UInt16) throws {
    throw [Refusal.notToday, .tooDear(item: "tea", cents: 250), .numbered(code)][min(Int(code), 2)]
  }

  func refuseLater(code: UInt16) async throws {
    await Task.yield()
    try refuse(code: code)
  }

  func fail() throws { throw OuterError() }

  func twin(tag: String) -> any Subject { Twin(tag, endpoint, shelf) }

  func childAfter(tag: String, listener: any Listener) throws -> any Listener {
    try listener.hear(text: "lent")
    return Noting(tag)
  }

  func childLater(tag: String) async -> any Listener {
    await Task.yield()
    Journal.note("\(tag) made")
    return Noting(tag)
  }

  func firstKept() -> any Listener { lock.withLock { listeners[0] } }

  func keeps(listener: any Listener) -> Bool {
    lock.withLock { listeners.contains { $0.isSame(as: listener) } }
  }

  func lendInBackground(listener: any Listener) async throws { try listener.hear(text: "lent") }

  func level() -> StateFlow<Int32> { state.flow }

  func setLevel(level: Int32) { state.value = level }

  func news(replay: UInt32, dropOldest: Bool) -> SharedFlow<UInt32> {
    lock.withLock {
      shared = MutableSharedFlow(replay: Int(replay), overflow: dropOldest ? .dropOldest : .suspend)
      return shared.flow
    }
  }

  func announce(tag: String, first: UInt32, end: UInt32) async throws {
    for number in first..<end {
      try await lock.withLock { shared }.emit(number)
      Journal.note("\(tag) announced")
    }
  }

  func pet(tag: String) -> any Pet { Noting(tag) }

  func nameOf(named: any Named) throws -> String { try named.badge.text }
}

private final class Twin: SwiftSubject, Scoped, @unchecked Sendable {
  let ownScope: Scope
  private let tag: String

  init(_ tag: String, _ endpoint: Endpoint, _ shelf: Shelf) {
    self.tag = tag
    ownScope = endpoint.scope()
    super.init(endpoint, shelf: shelf)
  }

  override func close() {
    ownScope.close()
    Journal.note("\(tag) twin closed")
  }
}
