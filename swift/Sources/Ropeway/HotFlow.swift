// Shared flows, with Swift as the consumer and as the producer.

internal import RopewayWaist

/// A hot sequence of items, for any number of collectors. One starts with the replay cache, and
/// gets all that is emitted after its iterator is made. Shared flows compare by identity.
public struct SharedFlow<Element: Sendable>: AsyncSequence, Hashable, Sendable {
  fileprivate let flow: Flow<Element>

  /// The items that a new collector would get first: none once the flow is closed.
  public var replayCache: [Element] { (try? flow.source.current()) ?? [] }

  /// Starts a collection.
  public func makeAsyncIterator() -> Flow<Element>.AsyncIterator {
    flow.makeAsyncIterator()
  }
}

/// Makes a `SharedFlow`. When it is deinitialised, collectors finish.
public final class MutableSharedFlow<Element: Sendable>: Sendable {
  private let broadcast: Broadcast<Element>

  /// The flow, to return or to pass.
  public let flow: SharedFlow<Element>

  /// A new collector first gets the last `replay` items. Each collector has a buffer of
  /// `replay + extraBuffer` items, and at least one.
  public init(replay: Int = 0, extraBuffer: Int = 0, overflow: Overflow = .suspend) {
    let broadcast = Broadcast<Element>(replay: replay, extraBuffer: extraBuffer, overflow: overflow)
    self.broadcast = broadcast
    let source = Flow<Element>.Source(proxy: nil) {
      broadcast.cache
    } start: {
      .init(Broadcast.Subscription(broadcast).next)
    }
    flow = SharedFlow(flow: Flow(source: source))
  }

  deinit {
    broadcast.finish()
  }

  /// How many collections are running.
  public var collectorCount: Int { broadcast.collectorCount }

  /// Sends an item to all collectors, once each has room for it. Emitters that wait go in order.
  /// It throws only if cancelled, and then the item has not been sent.
  public func emit(_ item: Element) async throws {
    try await broadcast.send(item)
  }

  /// Sends an item if that takes no waiting, and says whether it did.
  public func tryEmit(_ item: Element) -> Bool {
    broadcast.offer(item)
  }
}

@_spi(Generated)
extension Frame {
  public mutating func readSharedFlow<T>(_ read: @escaping @Sendable (inout Frame) throws -> T)
    throws -> SharedFlow<T>
  {
    let source: Flow<T>.Source = try readReference { handle in
      let proxy = Proxy(number: RW_SELECTOR_HOT_FLOW, handle: handle)
      return Flow<T>.Source(proxy: proxy) {
        try proxy.current(read)
      } start: {
        .init(proxy, RW_SELECTOR_HOT_FLOW, read: Frame.batches(of: read))
      }
    }
    return SharedFlow(flow: Flow(source: source))
  }

  public mutating func writeSharedFlow<T>(
    _ shared: SharedFlow<T>, _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) throws {
    let flow = shared.flow
    if let proxy = flow.source.proxy, proxy._handle.endpoint === endpoint {
      return try writeReference(proxy, as: RW_SELECTOR_HOT_FLOW)
    }
    let crossing = ClosureCrossing(endpoint, flow.source) { frame, selector in
      guard selector != RW_SELECTOR_CURRENT else {
        return frame.answer(flow.source.current) { try $0.writeAll($1, write) }
      }
      frame.emitAll(subscribed: flow.makeAsyncIterator(), write)
    }
    try writeReference(crossing, as: RW_SELECTOR_HOT_FLOW)
  }
}

extension Frame {
  /// Produces this frame's job from a hot flow's iterator, which is handed over whole to one task.
  /// It has subscribed when Rust's call returns.
  mutating func emitAll<T>(
    subscribed: Flow<T>.AsyncIterator, _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) {
    let waiting: Locked<Flow<T>.AsyncIterator> = Locked(subscribed)
    emitAll(write) {
      var taken = Flow<T>.AsyncIterator { nil }
      waiting.with { swap(&$0, &taken) }
      return taken
    }
  }
}

extension Proxy {
  fileprivate func current<T>(_ read: (inout Frame) throws -> T) throws -> [T] {
    try _handle.call(RW_SELECTOR_CURRENT) { _ in
    } read: {
      try $0.readArray(read)
    }
  }
}
