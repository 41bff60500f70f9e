import Foundation

/// State behind a lock. `Mutex` needs iOS 18.
final class Locked<State>: @unchecked Sendable {
  private let lock: NSLock = NSLock()
  private var state: State

  init(_ state: State) {
    self.state = state
  }

  /// Runs `body`, which must hand back, and not drop, anything whose `deinit` is the user's.
  func with<Result>(_ body: (inout State) throws -> Result) rethrows -> Result {
    lock.lock()
    defer { lock.unlock() }
    return try body(&state)
  }
}
