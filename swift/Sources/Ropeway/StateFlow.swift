// State flows, with Swift as the consumer and as the producer. `reading.rs` in the core explains
// versions.

internal import RopewayWaist

/// A value that changes. A collector gets the current value and then the latest, never the same
/// twice in a row. State flows compare by identity.
public struct StateFlow<Element: Sendable>: AsyncSequence, Sendable {
  fileprivate let source: any StateSource<Element>

  /// The current value. Once the flow is closed, it is the last that was read or collected.
  public var value: Element { source.current.value }

  /// Starts a collection.
  public func makeAsyncIterator() -> Flow<Element>.AsyncIterator {
    let next = source.readings(skipsEqual: true)
    return .init { try await next().map(\.value) }
  }
}

extension StateFlow {
  /// One whose maker is gone: a collector gets `value`, and finishes.
  package init(constant value: Element) {
    let state = LocalState(value)
    state.broadcast.finish()
    self.init(source: state)
  }
}

extension StateFlow: Hashable {
  private var identity: Identity { Identity(source, handle: source.proxy?._handle) }

  public static func == (lhs: StateFlow, rhs: StateFlow) -> Bool {
    lhs.identity == rhs.identity
  }

  public func hash(into hasher: inout Hasher) {
    hasher.combine(identity)
  }
}

/// Makes a `StateFlow`. When it is deinitialised, collectors finish.
public final class MutableStateFlow<Element: Equatable & Sendable>: Sendable {
  private let state: LocalState<Element>

  /// The flow, to return or to pass.
  public let flow: StateFlow<Element>

  /// Starts with `value`.
  public init(_ value: Element) {
    state = LocalState(value)
    flow = StateFlow(source: state)
  }

  deinit {
    state.broadcast.finish()
  }

  /// The current value. `value += 1` reads and then sets, so use `update` if threads may race.
  public var value: Element {
    get { state.current.value }
    set { update { _ in newValue } }
  }

  /// Replaces the value with what `change` makes of it, and gives that. If another thread gets in
  /// between, `change` runs again.
  @discardableResult
  public func update(_ change: (Element) throws -> Element) rethrows -> Element {
    while true {
      let old = state.current
      let value = try change(old.value)
      let new = Reading(old.version + (value == old.value ? 0 : 1), value)
      if state.broadcast.offer(new, if: { $0 === old }) { return value }
    }
  }
}

/// One version of a state, with the handles that were opened for it.
private final class Reading<Value: Sendable>: Sendable {
  let version: UInt64
  let value: Value
  let handles: [UInt64]

  init(_ version: UInt64, _ value: Value, handles: [UInt64] = []) {
    (self.version, self.value, self.handles) = (version, value, handles)
  }

  /// Whether a collector that has had `previous` is to get this.
  func isNews(after previous: Reading?, skipsEqual: Bool) -> Bool {
    guard let previous else { return true }
    if previous.version == version { return false }
    return !skipsEqual || (value as? any Equatable)?.isEqual(to: previous.value) != true
  }
}

extension Equatable {
  fileprivate func isEqual<Other>(to other: Other) -> Bool {
    (other as? Self).map { $0 == self } ?? false
  }
}

/// What all copies of a state flow share, and so its identity.
private protocol StateSource<Value>: AnyObject, Sendable {
  associatedtype Value: Sendable

  var proxy: Proxy? { get }
  var current: Reading<Value> { get }
  /// The newest that this side has. No user is shown it, so nothing crosses for it.
  var kept: Reading<Value> { get }

  /// Starts a collection, and gives the way to its next reading.
  func readings(skipsEqual: Bool) -> () async throws -> Reading<Value>?
}

private final class LocalState<Value: Sendable>: StateSource {
  let broadcast: Broadcast<Reading<Value>>

  init(_ value: Value) {
    broadcast = Broadcast(replay: 1, extraBuffer: 0, overflow: .dropOldest)
    _ = broadcast.offer(Reading(1, value))
  }

  var proxy: Proxy? { nil }
  var current: Reading<Value> { kept }
  var kept: Reading<Value> { broadcast.cache[0] }

  func readings(skipsEqual: Bool) -> () async throws -> Reading<Value>? {
    let subscription = Broadcast.Subscription(broadcast)
    var previous: Reading<Value>?
    return {
      while let reading = try await subscription.next() {
        defer { previous = reading }
        if reading.isNews(after: previous, skipsEqual: skipsEqual) { return reading }
      }
      return nil
    }
  }
}

private final class RemoteState<Value: Sendable>: StateSource {
  typealias Read = @Sendable (inout Frame) throws -> Value

  private let holder: Proxy
  private let read: Read
  private let latest: Locked<Reading<Value>>

  /// It has a value from the start, however soon the flow closes: one that was `sent`, or read now.
  init(_ holder: Proxy, sent: Reading<Value>?, read: @escaping Read) throws {
    (self.holder, self.read) = (holder, read)
    let fetch = { try holder.fetch(RW_READ_AHEAD, job: 0, sent?.version, sent?.handles, read) }
    if let sent {
      latest = Locked((sent.handles.isEmpty ? nil : try? fetch()) ?? sent)
    } else if let first = try fetch() {
      latest = Locked(first)
    } else {
      throw RopewayError(.invalid, "a state flow has no value")
    }
  }

  var proxy: Proxy? { holder }

  var current: Reading<Value> { (try? refresh(job: 0, after: nil, skipsEqual: false)) ?? kept }
  var kept: Reading<Value> { latest.with { $0 } }

  func readings(skipsEqual: Bool) -> () async throws -> Reading<Value>? {
    let started = Result { try Consumer(collecting: holder, RW_SELECTOR_STATE_FLOW) }
    var previous: Reading<Value>?
    return {
      let job = try started.get()
      while try await job.next({ _, status in status == RW_STATUS_ITEMS }) {
        if let news = try self.refresh(job: job.number, after: previous, skipsEqual: skipsEqual) {
          previous = news
          return news
        }
      }
      return nil
    }
  }

  /// Brings `latest` up to date and gives it, unless it is no news after `previous`.
  private func refresh(job: UInt64, after previous: Reading<Value>?, skipsEqual: Bool) throws
    -> Reading<Value>?
  {
    let ifNews = { (reading: Reading<Value>) in
      reading.isNews(after: previous, skipsEqual: skipsEqual) ? reading : nil
    }
    while true {
      let known = kept
      // A collector may have closed what it has had, and is not to get that again.
      let holds = previous?.version == known.version ? nil : known.handles
      guard let fresh = try holder.fetch(RW_READ_SHOWN, job: job, known.version, holds, read) else {
        return ifNews(known)
      }
      var replaced: Reading<Value>?
      let winner = ifNews(fresh).map { fresh in
        latest.with { latest in
          if latest === known || latest.version < fresh.version {
            (replaced, latest) = (latest, fresh)
          }
          return latest
        }
      }
      if replaced != nil { return fresh }
      for id in fresh.handles { holder._handle.endpoint.tell(RW_OP_CLOSE, id) }
      // The user of a quicker reader may have closed some of what it got.
      if winner?.handles.isEmpty != false { return winner.flatMap(ifNews) }
    }
  }
}

extension Proxy {
  fileprivate func fetch<T>(
    _ purpose: Int32, job: UInt64, _ version: UInt64?, _ holds: [UInt64]?,
    _ read: (inout Frame) throws -> T
  ) throws -> Reading<T>? {
    defer { withExtendedLifetime(self) {} }
    return try _handle.endpoint.exchange(RW_OP_READ, purpose, a: _handle.id, b: _handle.origin) {
      try $0.writeUInt64(job)
      try $0.writeUInt64(version ?? 0)
      try $0.writeAll(holds ?? []) { try $0.writeUInt64($1) }
    } read: { frame, _ in
      guard frame.hasMore else { return nil }
      let (version, value) = (try frame.readUInt64(), try read(&frame))
      return Reading(version, value, handles: frame.handles(0..<frame.arrivals))
    }
  }
}

@_spi(Generated)
extension Frame {
  public mutating func readStateFlow<T>(_ read: @escaping @Sendable (inout Frame) throws -> T)
    throws -> StateFlow<T>
  {
    // In a sure call the flow may be closed already, so a reading comes first.
    let ahead = isSure ? (Int(try readUInt32()), try readUInt64(), try read(&self)) : nil
    let index = try readPosition()
    let sent = ahead.map { Reading($1, $2, handles: handles(min($0, index)..<index)) }
    guard isOwn(index) else {
      let proxy = Proxy(number: RW_SELECTOR_STATE_FLOW, handle: handle(index))
      return StateFlow(source: try RemoteState(proxy, sent: sent, read: read))
    }
    for id in sent?.handles ?? [] { endpoint.tell(RW_OP_CLOSE, id) }
    let own = takeOwn(index)
    if let own = own as? LocalState<T> { return StateFlow(source: own) }
    if let own = own as? RemoteState<T> { return StateFlow(source: own) }
    throw RopewayError(.invalid, "a handle is not a \(StateFlow<T>.self)")
  }

  public mutating func writeStateFlow<T>(
    _ state: StateFlow<T>, _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) throws {
    let source = state.source
    let writeReading = { @Sendable (frame: inout Frame, reading: Reading<T>) in
      try frame.writeUInt64(reading.version)
      try write(&frame, reading.value)
    }
    if isSure {
      try writeUInt32(UInt32(clamping: departures.count))
      try writeReading(&self, source.kept)
    }
    if let proxy = source.proxy, proxy._handle.endpoint === endpoint {
      return try writeReference(proxy, as: RW_SELECTOR_STATE_FLOW)
    }
    let crossing = ClosureCrossing(endpoint, source) { frame, selector in
      guard selector == RW_SELECTOR_READ else {
        // A read may have had a value that this never sees, so only an equal version is no news.
        let next = source.readings(skipsEqual: false)
        let changes = Flow<UInt8>.AsyncIterator { try await next().map { _ in 0 } }
        return frame.emitAll(subscribed: changes) { try $0.writeUInt8($1) }
      }
      let known = try frame.readUInt64()
      frame.answer {
        source.current
      } write: { reply, reading in
        if reading.version != known { try writeReading(&reply, reading) }
      }
    }
    try writeReference(crossing, as: RW_SELECTOR_STATE_FLOW)
  }
}
