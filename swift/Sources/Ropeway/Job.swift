// Jobs as tasks, with Swift as the caller and as the implementer.

internal import RopewayWaist

/// Swift's end of a job, which the library signals by `token` until it is closed.
final class Waiter: @unchecked Sendable {
  private static let all: Locked<(last: UInt64, waiting: [UInt64: Waiter])> = Locked((0, [:]))

  /// The job that the current task implements, or that the task which started it does.
  @TaskLocal static var implementing: (endpoint: Endpoint, job: UInt64)?

  /// Hears when the library cancels a job that the current task has started.
  @TaskLocal static var onCancel: (@Sendable () -> Void)?

  let token: UInt64
  private let onCancel: (@Sendable () -> Void)?
  private let bell: Bell = Bell()
  /// The task to cancel with the job, if Swift is its implementer.
  private let work: Locked<Task<Void, Never>?> = Locked(nil)
  fileprivate let cancelled: UnsafeMutablePointer<Bool> = .allocate(capacity: 1)

  init(onCancel: (@Sendable () -> Void)? = nil) {
    self.onCancel = onCancel
    cancelled.initialize(to: false)
    token = Waiter.all.with {
      $0.last += 1
      return $0.last
    }
    Waiter.all.with { $0.waiting[token] = self }
  }

  deinit {
    cancelled.deallocate()
  }

  func close() {
    _ = Waiter.all.with { $0.waiting.removeValue(forKey: token) }
  }

  func adopt(_ task: Task<Void, Never>) {
    work.with { $0 = task }
  }

  /// Returns once there is news, or the task is cancelled.
  func wait() async {
    await bell.wait()
  }

  static func signal(_ token: UInt64, cancelled: Bool) {
    guard let waiter = all.with({ $0.waiting[token] }) else { return }
    if cancelled {
      rw_flag_set(waiter.cancelled)
      waiter.work.with { $0 }?.cancel()
      waiter.onCancel?()
    }
    waiter.bell.ring()
  }
}

/// Says whether a job is cancelled, with no lock and no counted reference.
@usableFromInline @frozen
struct Cancellation {
  @usableFromInline let flag: UnsafePointer<Bool>

  /// Whether the job is, or the current task.
  @usableFromInline var isCancelled: Bool { rw_flag_is_set(flag) || Task.isCancelled }
}

/// A job that Swift consumes. Letting go of it cancels it.
///
/// Results wait in the library until they are pulled, so a cancel at any point leaks nothing: the
/// library closes what was not delivered.
final class Consumer {
  /// A flow that never runs dry lets other tasks use its thread after this many batches.
  private static let fairShare: Int = 32

  private let endpoint: Endpoint
  let number: UInt64
  private var steps: Int = 0
  private let waiter: Waiter = Waiter(onCancel: Waiter.onCancel)

  init(endpoint: Endpoint, number: UInt64) {
    self.endpoint = endpoint
    self.number = number
  }

  /// Starts a collection.
  convenience init(collecting proxy: Proxy, _ selector: Int32) throws {
    defer { withExtendedLifetime(proxy) {} }
    let handle = proxy._handle
    let number = try Frame.with(.passUnretained(handle.endpoint)) {
      try $0.start(handle.id, handle.origin, selector, nil)
    }
    self.init(endpoint: handle.endpoint, number: number)
  }

  deinit {
    cancel()
  }

  /// Waits for the next step, and has `read` read it.
  func next<Result>(_ read: (inout Frame, Int32) throws -> Result) async throws -> Result {
    steps &+= 1
    if steps.isMultiple(of: Consumer.fairShare) { await Task.yield() }
    while true {
      try checkCancellation()
      let step = try endpoint.ask(RW_OP_POLL, a: number, b: waiter.token) { frame, status in
        status == RW_STATUS_PENDING ? Optional<Result>.none : .some(try read(&frame, status))
      }
      if let step { return step }
      // The library hears at once, however late this task resumes.
      await withTaskCancellationHandler {
        await waiter.wait()
      } onCancel: { [endpoint, number] in
        endpoint.tell(RW_OP_HALT, number)
      }
    }
  }

  /// It is valid for as long as this object lives.
  var cancellation: Cancellation { Cancellation(flag: waiter.cancelled) }

  /// Throws if the task or the job is cancelled. The job has ended by then.
  func checkCancellation() throws {
    guard cancellation.isCancelled else { return }
    cancel()
    throw CancellationError()
  }

  private func cancel() {
    waiter.close()
    endpoint.tell(RW_OP_CANCEL, number)
  }
}

extension Frame {
  /// Runs an async method, whose arguments have been read, in a task of its own.
  @_spi(Generated)
  public mutating func launch<Result>(
    errors: ErrorType? = nil, _ body: @escaping @Sendable () async throws -> Result,
    write: @escaping @Sendable (inout Frame, Result) throws -> Void = { _, _ in }
  ) {
    produce(errors: errors, write: write) { _ in try await body() }
  }

  /// Runs `body` as the implementer of this frame's job, and finishes the job however it ends.
  mutating func produce<Value>(
    errors: ErrorType? = nil,
    write: @escaping @Sendable (inout Frame, Value) throws -> Void = { _, _ in },
    _ body: @escaping @Sendable (Waiter) async throws -> Value
  ) {
    accept()
    let waiter = Waiter()
    returned = waiter.token
    let work = Task { [endpoint, caller] in
      let outcome: Result<Value, any Error>
      do {
        outcome = .success(
          try await Waiter.$implementing.withValue((endpoint, caller)) {
            try await Waiter.$onCancel.withValue(nil) { try await body(waiter) }
          })
      } catch { outcome = .failure(error) }
      waiter.close()
      // A result that lost to a cancel is sent all the same, so that its services are closed.
      endpoint.answer(RW_OP_FINISH, caller, outcome, errors: errors, write: write)
    }
    waiter.adopt(work)
  }
}
