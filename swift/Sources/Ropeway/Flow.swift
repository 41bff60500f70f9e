internal import RopewayWaist

/// A cold sequence of items that can cross the bridge.
///
/// Nothing runs until it is iterated, and each iteration runs the producer anew. Items arrive in
/// order and none is lost. Leaving the loop stops the producer. Flows compare by identity.
public struct Flow<Element: Sendable>: AsyncSequence, Sendable {
  /// One collection of a flow. Letting go of it stops the producer.
  public struct AsyncIterator: AsyncIteratorProtocol {
    fileprivate var step: Step?
    /// For a flow that Rust produces: the flag of the job that `step` holds.
    @usableFromInline var job: Cancellation?
    /// The last batch, which is unread from `index` on.
    @usableFromInline var batch: [Element] = []
    @usableFromInline var index: Int = 0

    /// The next items. It gives none at the end.
    typealias Step = (_ batch: inout [Element]) async throws -> Void

    init(job: Cancellation?, batches: @escaping Step) {
      self.job = job
      // Copies of an iterator share its collection, which can wake only one task.
      let isBusy: Locked<Bool> = Locked(false)
      step = { batch in
        let wasBusy = isBusy.with { isBusy in
          defer { isBusy = true }
          return isBusy
        }
        if wasBusy {
          throw RopewayError(
            .invalid,
            "two tasks are waiting on copies of one iterator: have each task iterate the flow itself"
          )
        }
        defer { isBusy.with { $0 = false } }
        try await batches(&batch)
      }
    }

    init(_ next: @escaping () async throws -> Element?) {
      self.init(job: nil) { batch in if let item = try await next() { batch.append(item) } }
    }

    /// The next item, or `nil` once the flow has completed. A cancelled one throws.
    @inlinable
    public mutating func next() async throws -> Element? {
      if index == batch.count || job?.isCancelled == true { try await refill() }
      guard index < batch.count else { return nil }
      let item = batch[index]
      index &+= 1
      // An item that holds a service is the last of its batch, and is now the caller's alone.
      if index == batch.count {
        batch.removeAll(keepingCapacity: true)
        index = 0
      }
      return .some(item)
    }

    @usableFromInline
    mutating func refill() async throws {
      // They are put back only with an item, so that either ending lets go of the producer.
      let running = (step: step, job: job)
      (step, job, index) = (nil, nil, 0)
      batch.removeAll(keepingCapacity: true)
      try await running.step?(&batch)
      if !batch.isEmpty { (step, job) = running }
    }
  }

  /// What all copies of a flow share, and so its identity.
  final class Source: Sendable {
    let proxy: Proxy?
    /// The declared error that a proxy may end with.
    let errors: ErrorType?
    let start: @Sendable () -> AsyncIterator
    /// For a shared flow: what a new collector would get first.
    let current: @Sendable () throws -> [Element]

    init(
      proxy: Proxy?, errors: ErrorType? = nil,
      current: @escaping @Sendable () throws -> [Element] = { [] },
      start: @escaping @Sendable () -> AsyncIterator
    ) {
      self.proxy = proxy
      self.errors = errors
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
    // Swift 6.2 would ask for `Items: SendableMetatype`, which a caller's generic code may not have.
    nonisolated(unsafe) let start: () -> AsyncIterator = {
      var iterator = make().makeAsyncIterator()
      return AsyncIterator { try await iterator.next() }
    }
    source = Source(proxy: nil) { start() }
  }

  /// A flow of fixed items.
  public init<Items: Sequence & Sendable>(_ items: Items) where Items.Element == Element {
    source = Source(proxy: nil) {
      var iterator = items.makeIterator()
      return AsyncIterator {
        try Task.checkCancellation()
        return iterator.next()
      }
    }
  }

  /// Starts a collection.
  public func makeAsyncIterator() -> AsyncIterator {
    source.start()
  }
}

extension Flow: Hashable {
  private var identity: Identity { Identity(source, handle: source.proxy?._handle) }

  public static func == (lhs: Flow, rhs: Flow) -> Bool {
    lhs.identity == rhs.identity
  }

  public func hash(into hasher: inout Hasher) {
    hasher.combine(identity)
  }
}

extension Flow.AsyncIterator {
  /// Adds all of a frame's items to a batch.
  @_spi(Generated) @usableFromInline
  typealias Reader = @Sendable (inout Frame, inout [Element]) throws -> Void

  /// Starts a collection of a flow that Rust produces.
  init(_ proxy: Proxy, _ selector: Int32, errors: ErrorType? = nil, read: @escaping Reader) {
    let job = Result { try Consumer(collecting: proxy, selector) }
    // It comes after the items that were read before it.
    var failure: (any Error)?
    self.init(job: try? job.get().cancellation) { batch in
      let job = try job.get()
      try job.checkCancellation()
      if failure == nil {
        // The end of a flow has no payload, and so reads as an empty batch.
        try await job.next { frame, status in
          try frame.throwIfDeclared(status, errors)
          do { try read(&frame, &batch) } catch {
            frame.closeArrivals()
            failure = error
          }
        }
      }
      if let failure, batch.isEmpty { throw failure }
    }
  }
}

@_spi(Generated)
extension Frame {
  @inlinable
  public mutating func readFlow<T>(
    errors: ErrorType? = nil, _ read: @escaping @Sendable (inout Frame) throws -> T
  ) throws -> Flow<T> {
    try readFlow(errors, batches: Frame.batches(of: read))
  }

  @inlinable
  static func batches<T>(of read: @escaping @Sendable (inout Frame) throws -> T)
    -> Flow<T>.AsyncIterator.Reader
  {
    { frame, batch in while frame.hasMore { batch.append(try read(&frame)) } }
  }

  @usableFromInline
  mutating func readFlow<T>(
    _ errors: ErrorType?, batches read: @escaping Flow<T>.AsyncIterator.Reader
  ) throws -> Flow<T> {
    let source: Flow<T>.Source = try readReference { handle in
      let proxy = Proxy(number: RW_SELECTOR_FLOW, handle: handle)
      return Flow<T>.Source(proxy: proxy, errors: errors) {
        .init(proxy, RW_SELECTOR_FLOW, errors: errors, read: read)
      }
    }
    return Flow(source: source)
  }

  public mutating func writeFlow<T>(
    _ flow: Flow<T>, errors: ErrorType? = nil,
    _ write: @escaping @Sendable (inout Frame, T) throws -> Void
  ) throws {
    // In Rust the error is part of a flow's type, so one that has another goes home as a flow of ours.
    if let proxy = flow.source.proxy, proxy._handle.endpoint === endpoint,
      flow.source.errors === errors
    {
      return try writeReference(proxy, as: RW_SELECTOR_FLOW)
    }
    let crossing = ClosureCrossing(endpoint, flow.source) { frame, _ in
      frame.emitAll(errors: errors, write) { flow.makeAsyncIterator() }
    }
    try writeReference(crossing, as: RW_SELECTOR_FLOW)
  }

  /// Produces this frame's job from the iterator that `start` gives.
  mutating func emitAll<T>(
    errors: ErrorType? = nil, _ write: @escaping @Sendable (inout Frame, T) throws -> Void,
    start: @escaping @Sendable () -> Flow<T>.AsyncIterator
  ) {
    produce(errors: errors) { [endpoint, caller] (waiter: Waiter) in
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
