// Jobs as tasks, with Swift as the caller and as the implementer.

internal import RopewayWaist

/// Swift's end of a job, which the library signals by `token` until it is closed.
final class Waiter: Sendable {
  private struct State {
    var isCancelled: Bool = false
    /// The task to cancel with the job, if Swift is its implementer.
    var work: Task<Void, Never>?
  }

  private static let all: Locked<(last: UInt64, waiting: [UInt64: Waiter])> = Locked((0, [:]))

  /// The job that the current task implements.
  @TaskLocal static var implementing: (endpoint: Endpoint, job: UInt64)?

  /// Hears when the library cancels a job that the current task has started.
  @TaskLocal static var onCancel: (@Sendable () -> Void)?

  let token: UInt64
  private let onCancel: (@Sendable () -> Void)?
  private let bell: Bell = Bell()
  private let state: Locked<State> = Locked(State())

  init(onCancel: (@Sendable () -> Void)? = nil) {
    self.onCancel = onCancel
    token = Waiter.all.with {
      $0.last += 1
      return $0.last
    }
    Waiter.all.with { $0.waiting[token] = self }
  }

  func close() {
    _ = Waiter.all.with { $0.waiting.removeValue(forKey: token) }
  }

  var isCancelled: Bool { state.with { $0.isCancelled } }

  func adopt(_ work: Task<Void, Never>) {
    state.with { $0.work = work }
  }

  /// Returns once there is news, or the task is cancelled.
  func wait() async {
    await bell.wait()
  }

  static func signal(_ token: UInt64, cancelled: Bool) {
    guard let waiter = all.with({ $0.waiting[token] }) else { return }
    if cancelled {
      waiter.state.with { state in
        state.isCancelled = true
        return state.work
      }?.cancel()
      waiter.onCancel?()
    }
    waiter.bell.ring()
  }
}

/// A job that Swift consumes. Letting go of it cancels it.
///
/// Results wait in the library until they are pulled, so a cancel at any point loses nothing: the
/// library closes what was not delivered.
final class Consumer {
  enum Start<Result> {
    case ready(Result)
    case pending(Consumer)
  }

  private let endpoint: Endpoint
  private let number: UInt64
  private let waiter: Waiter = Waiter(onCancel: Waiter.onCancel)

  private init(endpoint: Endpoint, number: UInt64) {
    self.endpoint = endpoint
    self.number = number
  }

  deinit {
    cancel()
  }

  static func start<Result>(
    _ handle: Handle, _ selector: Int32, write: (inout Frame) throws -> Void,
    ready: (inout Frame, Int32) throws -> Result
  ) throws -> Start<Result> {
    defer { withExtendedLifetime(handle) {} }
    let endpoint = handle.endpoint
    return try endpoint.exchange(
      RW_OP_START, selector, a: handle.id, b: handle.origin
    ) { frame in
      try write(&frame)
      // Only now, so that the arguments are closed as those of any cancelled call.
      try Task.checkCancellation()
    } read: { frame, status in
      guard status == RW_STATUS_PENDING else { return .ready(try ready(&frame, status)) }
      return .pending(Consumer(endpoint: endpoint, number: try frame.readUInt64()))
    }
  }

  /// Waits for the next step, and has `read` read it.
  func next<Result>(_ read: (inout Frame, Int32) throws -> Result) async throws -> Result {
    while true {
      try checkCancellation()
      let step = try endpoint.ask(RW_OP_POLL, a: number, b: waiter.token) { frame, status in
        status == RW_STATUS_PENDING ? Optional<Result>.none : .some(try read(&frame, status))
      }
      if let step { return step }
      await waiter.wait()
    }
  }

  /// Throws if the task or the job is cancelled. The job has ended by then.
  func checkCancellation() throws {
    guard Task.isCancelled || waiter.isCancelled else { return }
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
    token = waiter.token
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
