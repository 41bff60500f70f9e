// The calls of `main` services. They wait in the library until the main thread comes for them.

import Dispatch
internal import RopewayWaist

extension Endpoint {
  /// Has the main thread make the calls that wait for it, over as many turns as that takes.
  func drainOnMain() {
    DispatchQueue.main.async {
      let status = try? self.send(RW_OP_DRAIN) { _ in }
      if status == RW_STATUS_PENDING { self.drainOnMain() }
    }
  }
}

@_spi(Generated)
extension Frame {
  /// As `answer`, for a method that the library calls only from the main thread.
  public mutating func answerOnMain(_ body: @MainActor () throws -> Void) {
    answer { try MainActor.assumeIsolated(body) }
  }

  /// As `launch`, on the main actor. The task is in the main queue before the next drain is, and
  /// reaches `body` with no suspension, so no later call overtakes it.
  public mutating func launchOnMain<Value: Sendable>(
    errors: ErrorType? = nil, _ body: @escaping @MainActor () async throws -> Value,
    write: @escaping @Sendable (inout Frame, Value) throws -> Void = { _, _ in }
  ) {
    accept()
    let (waiter, endpoint, caller) = (Waiter(), endpoint, caller)
    returned = waiter.token
    let work = Waiter.$implementing.withValue((endpoint, caller)) {
      Task { @MainActor in
        let outcome: Result<Value, any Error>
        do {
          try Task.checkCancellation()
          outcome = .success(try await body())
        } catch { outcome = .failure(error) }
        waiter.close()
        endpoint.answer(RW_OP_FINISH, caller, outcome, errors: errors, write: write)
      }
    }
    waiter.adopt(work)
  }
}
