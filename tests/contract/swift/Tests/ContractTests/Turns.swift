import Foundation

/// Runs a task only when the test says so, and on the test's thread. A turn lasts until the task
/// suspends.
@available(macOS 15, *)
final class Turns: TaskExecutor, @unchecked Sendable {
  private let lock = NSLock()
  private let arrivals = DispatchSemaphore(value: 0)
  private var jobs: [UnownedJob] = []

  func enqueue(_ job: consuming ExecutorJob) {
    let job = UnownedJob(job)
    lock.withLock { jobs.append(job) }
    arrivals.signal()
  }

  /// Blocks until the task can go on, then runs `first`, and then the turn.
  func take(after first: () throws -> Void = {}) throws {
    guard arrivals.wait(timeout: .now() + 30) == .success else {
      throw Journal.Overdue(note: "a turn")
    }
    try first()
    lock.withLock { jobs.removeFirst() }.runSynchronously(on: asUnownedTaskExecutor())
  }
}
