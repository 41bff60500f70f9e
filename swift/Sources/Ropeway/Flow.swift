internal import RopewayWaist

/// A cold sequence of items that can cross the bridge.
///
/// Nothing runs until it is iterated, and each iteration runs the producer anew. Items arrive in
/// order and none is lost. Leaving the loop stops the producer. Flows compare by identity.
public struct Flow<Element: Sendable>: AsyncSequence, Sendable {
  /// One collection of a flow. Letting go of it stops the producer.
  public struct AsyncIterator: AsyncIteratorProtocol {
    fileprivate var step: (() async throws -> Element?)?

    /// The next item, or `nil` once the flow has completed. A cancelled one throws.
    public mutating func next() async throws -> Element? {
      // It is put back only after an item, so that either ending lets go of the producer.
      guard let running = step else { return nil }
      step = nil
      guard let item = try await running() else { return nil }
      step = running
      return .some(item)
    }
  }

  /// The next item of one collection.
  typealias Step = () async throws -> Element?

  /// What all copies of a flow share, and so its identity.
  final class Source: Sendable {
    let handle: Handle?
    let start: @Sendable () -> Step
    /// For a hot flow: what a new collector would get first.
    let current: @Sendable () throws -> [Element]

    init(
      handle: Handle?, current: @escaping @Sendable () throws -> [Element] = { [] },
      start: @escaping @Sendable () -> Step
    ) {
      self.handle = handle
      self.current = current
      self.start = start
    }
  }

  let source: Source

  init(source: Source) {
    self.source = source
  }

  /// A flow that calls `make` for each collection, and pulls from what it returns only as fast as
  /// the consumer has room.
  public init<Items: AsyncSequence>(_ make: @escaping @Sendable () -> Items)
  where Items.Element == Element {
    source = Source(handle: nil) {
      var iterator = make().makeAsyncIterator()
      return { try await iterator.next() }
    }
  }

  /// A flow of fixed items.
  public init<Items: Sequence & Sendable>(_ items: Items) where Items.Element == Element {
    source = Source(handle: nil) {
      var iterator = items.makeIterator()
      return {
        try Task.checkCancellation()
        return iterator.next()
      }
    }
  }

  /// Starts a collection.
  public func makeAsyncIterator() -> AsyncIterator {
    AsyncIterator(step: source.start())
  }
}

extension Flow: Hashable {
  private var identity: Identity { Identity(source, handle: source.handle) }

  public static func == (lhs: Flow, rhs: Flow) -> Bool {
    lhs.identity == rhs.identity
  }

  public func hash(into hasher: inout Hasher) {
    hasher.combine(identity)
  }
}

/// One collection of a flow that Rust produces.
final class Collector<Element> {
  private let read: (inout Frame) throws -> Element
  private let job: Result<Consumer?, any Error>
  /// The rest of the last batch, last first.
  private var batch: [Result<Element, any Error>] = []

  init(_ handle: Handle, _ selector: Int32, read: @escaping (inout Frame) throws -> Element) {
    self.read = read
    job = Result {
      guard
        case .pending(let job) = try Consumer.start(
          handle, selector, write: { _ in }, ready: { _, _ in })
      else { return nil }
      return job
    }
  }

  func next() async throws -> Element? {
    guard let job = try job.get() else { return nil }
    if batch.isEmpty {
      batch = try await job.next { frame, _ in readBatch(&frame) }
    } else {
      try job.checkCancellation()
    }
    return try batch.popLast()?.get()
  }

  /// The end of a flow has no payload, and so reads as an empty batch.
  private func readBatch(_ frame: inout Frame) -> [Result<Element, any Error>] {
    var items: [Result<Element, any Error>] = []
    do {
      while frame.hasMore { items.append(.success(try read(&frame))) }
    } catch {
      frame.closeArrivals()
      items.append(.failure(error))
    }
    items.reverse()
    return items
  }
}

@_spi(Generated)
extension Frame {
  public mutating func readFlow<T>(_ read: @escaping @Sendable (inout Frame) throws -> T) throws
    -> Flow<T>
  {
    let source: Flow<T>.Source = try readReference { handle in
      Flow<T>.Source(handle: handle) { Collector(handle, RW_SELECTOR_FLOW, read: read).next }
    }
    return Flow(source: source)
  }

  public mutating func writeFlow<T>(
    _ flow: Flow<T>, _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) throws {
    if let handle = flow.source.handle, handle.endpoint === endpoint {
      return try writeReference(handle, as: RW_SELECTOR_FLOW)
    }
    let crossing = Host.export(endpoint, flow.source, hook: nil) { frame, _ in
      frame.emitAll(write) { flow.makeAsyncIterator() }
    }
    try writeReference(crossing, as: RW_SELECTOR_FLOW)
  }

  /// Produces this frame's job from the iterator that `start` gives.
  mutating func emitAll<T>(
    _ write: @escaping @Sendable (inout Frame, T) throws -> Void,
    start: @escaping @Sendable () -> Flow<T>.AsyncIterator
  ) {
    produce { [endpoint, caller] (waiter: Waiter) in
      var items = start()
      while let item = try await items.next() {
        var status = try endpoint.send(RW_OP_EMIT, a: caller, b: waiter.token) {
          try write(&$0, item)
        }
        while status == RW_STATUS_PENDING {
          await waiter.wait()
          status = try endpoint.send(RW_OP_EMIT, a: caller, b: waiter.token) { _ in }
        }
      }
    }
  }
}
