// State flows and shared flows, with Swift as the consumer and as the producer.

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

/// A value that changes. A collector gets the current value and then the latest, never the same
/// twice in a row. State flows compare by identity.
public struct StateFlow<Element: Sendable>: AsyncSequence, Sendable {
  fileprivate let flow: Flow<Element>
  fileprivate let last: Locked<Element>

  /// The current value. Once the flow is closed, it is the last that was read or collected.
  public var value: Element { StateFlow.refresh(last, from: flow.source.current, fallback: []) }

  /// Starts a collection.
  public func makeAsyncIterator() -> Flow<Element>.AsyncIterator {
    flow.makeAsyncIterator()
  }

  /// An item may be older than a value that was read before it, so it is only the `fallback`.
  @discardableResult
  fileprivate static func refresh(
    _ last: Locked<Element>, from current: () throws -> [Element], fallback: [Element]
  ) -> Element {
    guard let value = ((try? current()) ?? fallback).last else { return last.with { $0 } }
    var old = value
    last.with { swap(&$0, &old) }
    return value
  }
}

extension StateFlow {
  /// One whose maker is gone: a collector gets `value`, and finishes.
  package init(constant value: Element) {
    let items = Flow([value])
    let source = Flow<Element>.Source(proxy: nil, current: { [value] }, start: items.source.start)
    self.init(flow: Flow(source: source), last: Locked(value))
  }
}

extension StateFlow: Hashable {
  public static func == (lhs: StateFlow, rhs: StateFlow) -> Bool {
    lhs.flow == rhs.flow
  }

  public func hash(into hasher: inout Hasher) {
    hasher.combine(flow)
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

  /// Sends an item to all collectors, once each has room for it. It throws only if cancelled.
  public func emit(_ item: Element) async throws {
    let bell = Bell()
    while !broadcast.offer(item, else: bell) {
      defer { broadcast.forget(bell) }
      try Task.checkCancellation()
      await bell.wait()
    }
  }

  /// Sends an item if that takes no waiting, and says whether it did.
  public func tryEmit(_ item: Element) -> Bool {
    broadcast.offer(item)
  }
}

/// Makes a `StateFlow`. When it is deinitialised, collectors finish.
public final class MutableStateFlow<Element: Equatable & Sendable>: Sendable {
  private let broadcast: Broadcast<Element>

  /// The flow, to return or to pass.
  public let flow: StateFlow<Element>

  /// Starts with `value`.
  public init(_ value: Element) {
    let broadcast = Broadcast<Element>(replay: 1, extraBuffer: 0, overflow: .dropOldest)
    _ = broadcast.offer(value)
    self.broadcast = broadcast
    let source = Flow<Element>.Source(proxy: nil) {
      broadcast.cache
    } start: {
      let subscription = Broadcast.Subscription(broadcast)
      var previous: Element?
      return .init {
        while let item = try await subscription.next() {
          if previous == .some(item) { continue }
          previous = .some(item)
          return .some(item)
        }
        return .none
      }
    }
    flow = StateFlow(flow: Flow(source: source), last: Locked(value))
  }

  deinit {
    broadcast.finish()
  }

  /// The current value.
  public var value: Element {
    get { flow.value }
    set { _ = broadcast.offer(newValue) }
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

  public mutating func readStateFlow<T>(_ read: @escaping @Sendable (inout Frame) throws -> T)
    throws -> StateFlow<T>
  {
    // In a sure call the flow may be closed already, so its value comes first.
    let sent = isSure ? [try read(&self)] : nil
    let plain = try readSharedFlow(read).flow.source
    guard let first = try (sent ?? plain.current()).last else {
      throw RopewayError(.invalid, "a state flow has no value")
    }
    let last = Locked(first)
    guard plain.proxy != nil else { return StateFlow(flow: Flow(source: plain), last: last) }
    let source = Flow<T>.Source(
      proxy: plain.proxy, current: plain.current,
      start: {
        var items = plain.start()
        return .init {
          guard let item = try await items.next() else { return .none }
          StateFlow.refresh(last, from: plain.current, fallback: [item])
          return .some(item)
        }
      })
    return StateFlow(flow: Flow(source: source), last: last)
  }

  public mutating func writeStateFlow<T>(
    _ state: StateFlow<T>, _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) throws {
    if isSure { try write(&self, state.value) }
    try writeSharedFlow(SharedFlow(flow: state.flow), write)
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
      // It has subscribed when Rust's call returns, and is handed over whole to the one task.
      let subscribed: Locked<Flow<T>.AsyncIterator?> = Locked(flow.makeAsyncIterator())
      frame.emitAll(write) {
        subscribed.with { iterator in
          defer { iterator = nil }
          return iterator
        } ?? flow.makeAsyncIterator()
      }
    }
    try writeReference(crossing, as: RW_SELECTOR_HOT_FLOW)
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
