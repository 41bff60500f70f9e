import Foundation

/// Asks until `isDone`, or `timeout` has passed, or the task is cancelled.
func poll(for timeout: TimeInterval, until isDone: () -> Bool) async {
  let start = ProcessInfo.processInfo.systemUptime
  while !isDone(), !Task.isCancelled, ProcessInfo.processInfo.systemUptime - start < timeout {
    try? await Task.sleep(nanoseconds: 1_000_000)
  }
}
