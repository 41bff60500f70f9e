import Foundation
import StressKit

/// A peer and a rig in a scope.
final class Station: Sendable {
  let endpoint: Endpoint
  let scope: Scope
  let peer: any Peer
  let rig: any Rig

  init(_ shared: Endpoint? = nil) throws {
    endpoint = try shared ?? StressLibrary.open()
    scope = endpoint.scope()
    peer = try scope.take(Peer.self, "peer")
    rig = try scope.take(Rig.self, "rig")
  }
}

/// A value that threads share.
final class Shared<Value: Sendable>: @unchecked Sendable {
  private let lock = NSLock()
  private var stored: Value

  init(_ value: Value) { stored = value }

  var value: Value { lock.withLock { stored } }

  /// Gives the old value, which is so not let go of under the lock.
  @discardableResult
  func change(_ change: (Value) -> Value) -> Value {
    lock.withLock {
      let old = stored
      stored = change(old)
      return old
    }
  }
}

/// Ends the program, since an error could be taken for one that was asked for, or reach nobody.
func expect(
  _ isRight: Bool, _ what: @autoclosure () -> Any = "", file: StaticString = #file,
  line: UInt = #line
) {
  if !isRight { fatalError("a wrong outcome: \(what())", file: file, line: line) }
}

func expectError(
  _ kind: RopewayError.Kind, _ part: String, file: StaticString = #file, line: UInt = #line,
  _ body: () throws -> Any
) {
  guard case .failure(let error as RopewayError) = Result(catching: body) else {
    fatalError("there was no error", file: file, line: line)
  }
  expect(
    error.kind == kind && (part == "" || error.message.contains(part)), error, file: file,
    line: line)
}

/// Says whether `isDone` came true within a time that the watchdog allows.
func eventually(_ isDone: () throws -> Bool) rethrows -> Bool {
  let deadline = Date() + 30
  while try !isDone() {
    if Date() > deadline { return false }
    usleep(2000)
  }
  return true
}

/// Runs `body` as a task, which is cancelled after `micros` if they are given, and waits for it.
func race(_ micros: UInt32? = nil, _ body: @escaping @Sendable () async throws -> Void) throws {
  let (done, failure) = (DispatchSemaphore(value: 0), Shared<(any Error)?>(nil))
  let task = Task {
    do { try await body() } catch { failure.change { _ in error } }
    done.signal()
  }
  if let micros {
    usleep(micros)
    task.cancel()
  }
  done.wait()
  if let error = failure.value, micros == nil || !(error is CancellationError) { throw error }
}

/// Runs `body` on each of `count` threads, and waits for them.
func onThreads(
  _ count: UInt32, stack: Int = 1 << 20, _ body: @escaping @Sendable (UInt32) throws -> Void
) {
  let done = DispatchSemaphore(value: 0)
  for index in 0..<count {
    let thread = Thread {
      do { try body(index) } catch { expect(false, error) }
      done.signal()
    }
    thread.stackSize = stack
    thread.start()
  }
  for _ in 0..<count { done.wait() }
}

func leave() {
  FileHandle.standardOutput.write(Data("leaving\n".utf8))
}
