// Calls that do not throw.

internal import RopewayWaist

@_spi(Generated)
extension Handle {
  /// Runs a call that no data can make fail. What is left is a mistake in the program, and traps.
  @inlinable @inline(__always)
  public static func sure<Result>(_ name: StaticString, _ call: () throws -> Result) -> Result {
    do { return try call() } catch { trap(name, error) }
  }

  @usableFromInline
  static func trap(_ name: StaticString, _ error: any Error) -> Never {
    fatalError("`\(name)` cannot throw, but failed: \(error)")
  }

  /// Has `call` call a service's method with no `Result`, or one of Rust's traits. If that fails
  /// it is an event, and this gives nothing.
  public static func attempt<Result>(
    _ selector: Int32, on target: @autoclosure () throws -> Handle,
    _ call: (Handle) throws -> Result
  ) -> Result? {
    guard let handle = try? target() else { return .none }
    do { return .some(try call(handle)) } catch { handle.report(selector, error) }
    return .none
  }

  /// The same for an async method. The caller's own cancellation is no event.
  public static func attemptAsync<Result>(
    _ selector: Int32, on handle: Handle, _ call: (Handle) async throws -> Result
  ) async -> Result? {
    do { return .some(try await call(handle)) } catch {
      if !Task.isCancelled { handle.report(selector, error) }
    }
    return .none
  }

  private func report(_ selector: Int32, _ error: any Error) {
    try? endpoint.sendFault(RW_OP_FALL_BACK, selector, a: id, error)
  }
}
