// Tests over a real endpoint. These need a native library to open one.

import Foundation
import Ropeway
import RopewayMocks

/// A cancelled call lets go of what it holds on another thread, a moment after the close.
private let patience: TimeInterval = 2

/// Runs `body` with a scope of `endpoint`, and fails the test if anything outlives that scope. The
/// endpoint is closed afterwards.
public func withLeakCheck<Result: Sendable>(
  _ endpoint: Endpoint, isolation: isolated (any Actor)? = #isolation,
  fileID: StaticString = #fileID, file: StaticString = #filePath, line: UInt = #line,
  _ body: (Scope) async throws -> Result
) async rethrows -> Result {
  let scope = endpoint.scope()
  defer { endpoint.close() }
  let result = try await body(scope)
  scope.close()
  // In a task of its own, so that it also waits for a test that has been cancelled.
  await Task { await leak(of: endpoint, after: scope) }.value.map(Place(fileID, file, line).fail)
  return result
}

private func leak(of endpoint: Endpoint, after scope: Scope) async -> String? {
  let isIdle = Locked(false)
  let join = Task {
    try await scope.closeAndJoin()
    isIdle.with { $0 = true }
  }
  defer { join.cancel() }
  var failure: String?
  await poll(for: patience) {
    failure =
      isIdle.with { $0 }
      ? nil : "a call or hook is still running \(patience) s after the test's scope closed"
    do {
      let left = try endpoint.snapshot()
      if left.handles + left.jobs > 0 { failure = "the test has leaked, with \(left)" }
    } catch {
      failure = "cannot check for leaks: \(error)"
    }
    return failure == nil
  }
  return failure
}

extension Scope {
  /// Puts `service` behind this scope's endpoint, as if it were Rust's, and gives its proxy.
  ///
  /// Calls then meet the rules that an app's do: values are copied, a lent argument is closed after
  /// its call, and a scoped one with this scope.
  public func loopback<T: Sendable>(_ type: T.Type, _ service: T) throws -> T {
    try handle(type, for: service)
  }
}
