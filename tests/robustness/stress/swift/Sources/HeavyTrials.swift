// The trials of cancellation, threads and memory under heavy use.

import Foundation
import StressKit

private let mib = 1 << 20
private let cores = ProcessInfo.processInfo.activeProcessorCount

private final class SwiftQuitter: Quitter {
  let onLater: @Sendable () async throws -> Void

  init(onLater: @escaping @Sendable () async throws -> Void = { try await cancelledTask() }) {
    self.onLater = onLater
  }

  func now() throws { throw CancellationError() }

  func later(suspends: Bool) async throws { try await onLater() }

  func numbers() -> Flow<UInt32> {
    Flow {
      Flow([UInt32(1), 2]).map {
        if $0 == 2 { try await cancelledTask() }
        return $0
      }
    }
  }
}

/// Lets two tasks have what the compiler would give only one.
private struct Unchecked: @unchecked Sendable {
  let items: Flow<UInt32>.AsyncIterator
}

private func cancelledTask() async throws {
  let task = Task { try await Task.sleep(for: .seconds(60)) }
  task.cancel()
  try await task.value
}

private func expectFailure(
  _ kind: RopewayError.Kind, _ part: String, _ body: @escaping @Sendable () async throws -> Void
) {
  expectError(kind, part) { try race(nil, body) }
}

/// Callbacks that block until the trial is over.
private final class Siege: Sendable {
  private let blocked = Shared(0)

  func block() {
    blocked.change { $0 + 1 }
    DispatchSemaphore(value: 0).wait()
  }

  /// Once this many have blocked, timers, calls and flows must go on, in Rust and in Swift.
  func withstand(_ count: Int, at station: Station) throws {
    expect(eventually { blocked.value == count }, "\(blocked.value) of \(count) have run")
    let strain = try station.strain()
    try race {
      let late = try await strain.lateness()
      expect(late < 100, "a timer is \(late) ms late")
      expect(try await station.peer.numbers(count: 3, fate: .succeed).reduce(0, +) == 3)
      try await strain.ask(peer: swiftPeer, fate: .succeed)
    }
  }
}

extension Station {
  /// Says whether it is one of these.
  func run(heavy trial: String) throws -> Bool {
    switch trial {
    case "f9-reading": try reading()
    case "f9-owning": try owning()
    case "f9-sure": try readingSurely()
    case "f9-equal": try equalValues()
    case "f9-emitters": try emitters()
    case "f9-draining": try draining()
    case "identity": try identity()
    case "a10-elsewhere": try cancelledElsewhere()
    case "a11-listeners": try blockingListeners()
    case "a11-callbacks": try blockingCallbacks()
    case "a2-at-once": try cancelAtOnce()
    case "f3-bytes": try windowInBytes()
    case "idle-buffers": try idleBuffers()
    case "deep": onThreads(1, stack: 512 << 10) { _ in expect(try deepSync() == 4 * mib) }
    case "l7-started-task": try joinFromStartedTask()
    case "iterator-copies": try iteratorCopies()
    default: return false
    }
    return true
  }

  private func cancelledElsewhere() throws {
    let words = "a cancellation that was not its caller's"
    for quitter in try [nil, SwiftQuitter()].map(strain().quitter) {
      expectError(.failed, words) { try quitter.now() }
      for suspends in [false, true] {
        expectFailure(.failed, words) { try await quitter.later(suspends: suspends) }
      }
      let seen = Shared<[UInt32]>([])
      expectFailure(.failed, words) {
        for try await number in try quitter.numbers() { seen.change { $0 + [number] } }
      }
      expect(seen.value == [1])
    }
  }

  private func blockingListeners() throws {
    let siege = Siege()
    try strain().besiege(token: SwiftToken { _ in siege.block() }, tasks: 1)
    try siege.withstand(1, at: self)
    try strain().besiege(token: SwiftToken { _ in siege.block() }, tasks: UInt32(cores + 1))
    try siege.withstand(cores + 2, at: self)
  }

  private func blockingCallbacks() throws {
    let (siege, strain) = (Siege(), try strain())
    for _ in 0...cores {
      SuspendWrapper { try await strain.nap() }.subscribe { _ in siege.block() }
      FlowWrapper(try peer.numbers(count: 1, fate: .succeed))
        .subscribe(onItem: { _ in siege.block() }, onEnd: { _ in })
    }
    try siege.withstand(2 * (cores + 1), at: self)
  }

  /// The cancelled task cannot resume, since its executor is busy.
  private func cancelAtOnce() throws {
    guard #available(macOS 15, *) else { return }
    let executor = OneByOne()
    let call = Task(executorPreference: executor) { try await self.peer.hang() }
    try executor.queue.sync {
      expect(try rig.gauges().hanging == 1)
      call.cancel()
      expect(try eventually { try rig.gauges().hanging == 0 }, "Rust has not heard")
    }
  }

  private func windowInBytes() throws {
    let (strain, made) = (try strain(), Shared(0))
    try race {
      for try await _ in try strain.slabs(bytes: UInt32(5 * mib)) {
        try await Task.sleep(for: .milliseconds(500))
        break
      }
      let slabs = Flow { Flow(0...).map { _ in Data(count: 5 * mib + made.change { $0 + 1 }) } }
      try await strain.sip(slabs: slabs)
    }
    expect(try strain.slabsMade() == 2 && made.value <= 2, made.value)
  }

  private func idleBuffers() throws {
    let (before, bytes) = (try rig.gauges().heap, Data(repeating: 1, count: 3_000_000))
    for _ in 0..<64 {
      let echoed = DispatchSemaphore(value: 0)
      Thread.detachNewThread {
        expect((try? self.peer.echo(bytes: bytes)) == bytes)
        echoed.signal()
        DispatchSemaphore(value: 0).wait()
      }
      echoed.wait()
    }
    expect(try rig.gauges().heap < before + Int64(5 * mib), "\(before)")
  }

  /// An implementer's child task cannot wait for its scope, and a task that it has only started can.
  private func joinFromStartedTask() throws {
    for isChild in [false, true] {
      let (screen, outcome) = (try Station(endpoint), Shared<Result<Void, any Error>?>(nil))
      let join = { @Sendable in
        do {
          try await screen.scope.closeAndJoin()
          outcome.change { _ in .success(()) }
        } catch { outcome.change { _ in .failure(error) } }
      }
      let ours = SwiftQuitter {
        if isChild {
          async let child: Void = join()
          await child
        } else {
          Task { await join() }
          try await Task.sleep(for: .seconds(60))
        }
      }
      let quitter = try screen.strain().quitter(next: ours)
      Task { try await quitter.later(suspends: true) }
      expect(eventually { outcome.value != nil }, "it hangs")
      if isChild {
        expectError(.invalid, "would never end") { try outcome.value?.get() as Any }
      } else {
        try outcome.value?.get()
      }
    }
  }

  private func iteratorCopies() throws {
    let (strain, ours) = (try strain(), MutableSharedFlow<UInt32>())
    for flow in [try strain.news(), ours.flow] {
      let shared = Unchecked(items: flow.makeAsyncIterator())
      let outcomes = Shared<[Result<UInt32?, any Error>]>([])
      for _ in 0..<2 {
        Task {
          var copy = shared.items
          do {
            let item = try await copy.next()
            outcomes.change { $0 + [.success(item)] }
          } catch { outcomes.change { $0 + [.failure(error)] } }
        }
      }
      expect(eventually { outcomes.value.count == 1 }, "both hang")
      expectError(.invalid, "copies of one iterator") { try outcomes.value[0].get() as Any }
      if flow == ours.flow { expect(ours.tryEmit(0)) } else { try strain.queueUp(emitters: 1) }
      expect(try eventually { outcomes.value.count == 2 } && outcomes.value[1].get() == 0)
    }
  }
}
