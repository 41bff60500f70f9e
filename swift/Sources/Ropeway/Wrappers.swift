// Callback style, for code that has no tasks. Combine and RxSwift are thin shells over it.

import Dispatch

/// A subscription in progress. Letting go of it does not cancel it.
public final class Job: Sendable {
  private struct State {
    var demand: Int
    var isCancelled: Bool = false
    var task: Task<Void, Never>?
  }

  /// Cancels a job when its scope closes.
  private final class Link: Service {
    let job: Job

    init(_ job: Job) { self.job = job }

    func close() { job.cancel() }
  }

  private let state: Locked<State>
  private let bell: Bell = Bell()
  private let queue: DispatchQueue

  /// Runs `work`, and then `end` once.
  fileprivate init<Value: Sendable>(
    scope: Scope?, queue: DispatchQueue?, demand: Int,
    work: @escaping @Sendable (Job) async throws -> Value,
    end: @escaping @Sendable (Result<Value, any Error>) -> Void
  ) {
    state = Locked(State(demand: demand))
    // A callback may block, which on one of the few threads that run tasks would hold up others.
    self.queue = queue ?? DispatchQueue(label: "ropeway.callbacks")
    let detach = scope?.attach(Link(self))
    let task = Task {
      let outcome: Result<Value, any Error>
      do {
        if isCancelled { throw CancellationError() }
        outcome = .success(try await work(self))
      } catch {
        outcome = .failure(error)
      }
      state.with { $0.task = nil }
      detach?()
      await deliver { end(outcome) }
    }
    let wasCancelled = state.with { state in
      state.task = task
      return state.isCancelled
    }
    if wasCancelled { task.cancel() }
  }

  /// Stops it. Unless it has ended, its last callback gets a `CancellationError`.
  public func cancel() {
    state.with { state in
      state.isCancelled = true
      return state.task
    }?.cancel()
  }

  /// Asks a flow for `count` more items. `Int.max` asks for all.
  public func request(_ count: Int) {
    state.with { state in
      let (sum, isTooLarge) = state.demand.addingReportingOverflow(max(count, 0))
      state.demand = isTooLarge ? .max : sum
    }
    bell.ring()
  }

  fileprivate var isCancelled: Bool { state.with { $0.isCancelled } }

  /// Waits until an item is wanted, and counts it.
  fileprivate func takeDemand() async throws {
    while true {
      let isWanted = try state.with { state in
        if state.isCancelled { throw CancellationError() }
        guard state.demand > 0 else { return false }
        if state.demand < .max { state.demand -= 1 }
        return true
      }
      if isWanted { return }
      await bell.wait()
    }
  }

  fileprivate func deliver(_ callback: @escaping @Sendable () -> Void) async {
    await withCheckedContinuation { (done: CheckedContinuation<Void, Never>) in
      queue.async {
        callback()
        done.resume()
      }
    }
  }
}

/// An async call, in callback style. Each subscription makes the call anew.
public struct SuspendWrapper<Value: Sendable>: Sendable {
  private let call: @Sendable () async throws -> Value

  /// Wraps `call`.
  public init(_ call: @escaping @Sendable () async throws -> Value) {
    self.call = call
  }

  /// Starts the call.
  ///
  /// - Parameters:
  ///   - scope: Cancels it by closing. Without one it still ends with the scope of its proxy.
  ///   - queue: Runs `completion`, which otherwise runs on any thread.
  ///   - completion: Runs once.
  /// - Returns: The job, to cancel.
  @discardableResult
  public func subscribe(
    scope: Scope? = nil, queue: DispatchQueue? = nil,
    completion: @escaping @Sendable (Result<Value, any Error>) -> Void
  ) -> Job {
    Job(scope: scope, queue: queue, demand: 0, work: { _ in try await call() }, end: completion)
  }

  /// The same call, as a flow of its one result.
  public var flow: FlowWrapper<Value> {
    FlowWrapper(
      Flow(
        source: Flow.Source(proxy: nil) {
          var isDone = false
          return .init {
            if isDone { return .none }
            isDone = true
            return .some(try await call())
          }
        }))
  }

  /// Makes the call, and blocks until it ends.
  @_spi(Generated)
  public func block() throws -> Value {
    let (done, outcome) = (
      DispatchSemaphore(value: 0), Locked(Result<Value, any Error>.failure(CancellationError()))
    )
    try Blocking.run {
      subscribe { result in
        outcome.with { $0 = result }
        done.signal()
      }
      done.wait()
    }
    return try outcome.with { $0 }.get()
  }
}

/// A flow of any kind, in callback style. Each subscription collects it anew.
public struct FlowWrapper<Element: Sendable>: Sendable {
  private let flow: Flow<Element>

  /// Wraps `items`.
  public init<Items: AsyncSequence & Sendable>(_ items: Items) where Items.Element == Element {
    flow = Flow { items }
  }

  /// Starts a collection. The next item waits until `onItem` has returned.
  ///
  /// - Parameters:
  ///   - scope: Cancels it by closing. Without one it still ends with the scope of its flow.
  ///   - queue: Runs the callbacks, which otherwise run on any thread.
  ///   - demand: How many items to deliver before `Job.request` asks for more.
  ///   - onItem: Gets each item.
  ///   - onEnd: Runs once, last: with `nil` if the flow completed.
  /// - Returns: The job, to cancel or to ask for more.
  @discardableResult
  public func subscribe(
    scope: Scope? = nil, queue: DispatchQueue? = nil, demand: Int = .max,
    onItem: @escaping @Sendable (Element) -> Void,
    onEnd: @escaping @Sendable ((any Error)?) -> Void
  ) -> Job {
    Job(scope: scope, queue: queue, demand: demand) { job in
      // Without demand the task waits on the job, where only this tells it that its scope has closed.
      try await Waiter.$onCancel.withValue({ job.cancel() }) {
        for try await item in flow {
          try await job.takeDemand()
          await Waiter.$onCancel.withValue(nil) {
            await job.deliver { if !job.isCancelled { onItem(item) } }
          }
        }
      }
      // Some sequences answer a cancel by ending.
      try Task.checkCancellation()
    } end: { outcome in
      if case .failure(let error) = outcome { onEnd(error) } else { onEnd(nil) }
    }
  }
}
