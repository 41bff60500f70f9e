import Foundation
import StressKit

private let mib = 1 << 20
private let many: UInt32 = 100_000

private func step(_ action: Action, isReversed: Bool, number: Int = 3) -> Step {
  Step(
    action: action, station: 0, isReversed: isReversed, isAbandoned: false, number: UInt32(number),
    fate: .succeed, flag: true, micros: 0)
}

private func quit() {
  leave()
  exit(7)
}

private func waitForEver() {
  DispatchSemaphore(value: 0).wait()
}

private final class Stuck: Token {
  let isFree = Shared(false)

  func ping(number: UInt32, fate: Fate) -> UInt32 { eventually { isFree.value } ? 1 : 0 }
}

extension Station {
  func run(trial: String) throws {
    switch trial {
    case "return": try getBusy()
    case "exit":
      try getBusy()
      quit()
    case "exit-in-callback":
      try getBusy()
      try rig.chatter(token: SwiftToken { _ in quit() }, times: 1)
      waitForEver()
    case "endpoints": try endpoints()
    case "pending": try pending()
    case "chains": onThreads(1, stack: 512 << 10) { _ in try self.chains() }
    case "nesting": onThreads(1, stack: 512 << 10) { _ in try self.nesting() }
    case "limits": try limits()
    case "huge-call": try hugeCall()
    case "blocking": try blocking()
    default: expect(try run(heavy: trial), trial)
    }
  }

  /// Leaves running a call, a flow, endless callbacks, and a callback that never returns.
  private func getBusy() throws {
    let begun = Shared(0)
    let note: @Sendable (UInt32) -> Void = { if $0 == 0 { begun.change { $0 + 1 } } }
    Task { try await peer.hang() }
    Task { for try await item in try peer.numbers(count: .max, fate: .succeed) { note(item) } }
    try rig.chatter(token: SwiftToken(onPing: note), times: .max)
    let stuck = SwiftToken {
      note($0)
      waitForEver()
    }
    try rig.chatter(token: stuck, times: 1)
    expect(try eventually { try begun.value == 3 && rig.gauges().hanging == 1 })
  }

  private func endpoints() throws {
    func cycle(_ times: Int) throws {
      for turn in 0..<times {
        let (station, action) = (
          try Station(), [Action.lend, .keep, .race, .collect, .vanish][turn % 5]
        )
        try station.perform(step(action, isReversed: turn.isMultiple(of: 2)))
        try race { try await station.endpoint.closeAndJoin() }
      }
    }
    try cycle(1000)
    let before = try rig.gauges()
    try cycle(10_000)
    // Dispatch starts its workers as it sees fit.
    let isClean = try eventually {
      let now = try rig.gauges()
      return now.threads <= before.threads + 2 && now.descriptors <= before.descriptors
        && now.heap < Int(before.heap) + mib / 8 && now.resident < Int(before.resident) + mib
        && openTokens.value == 0
    }
    expect(isClean, (before, try? rig.gauges()))
  }

  private func pending() throws {
    let (threads, screen, cancelled) = (try rig.gauges().threads, try Station(endpoint), Shared(0))
    func start(_ call: @escaping @Sendable () async throws -> Void) {
      Task { do { try await call() } catch is CancellationError { cancelled.change { $0 + 1 } } }
    }
    for _ in 0..<many { start { try await screen.peer.hang() } }
    start { try await screen.rig.hangMany(peer: swiftPeer, count: many) }
    expect(try eventually { try hanging.value == many && rig.gauges().hanging == many })
    expect(try rig.gauges().threads < threads + 16 + Int64(ProcessInfo.processInfo.processorCount))
    screen.scope.close()
    expect(
      try eventually {
        try cancelled.value == many + 1 && hanging.value == 0 && rig.gauges().hanging == 0
      })
    expect(try endpoint.snapshot().jobs == 0)
  }

  private func chains() throws {
    let top = scope.child()
    let deepest = try (0..<many).reduce(top) { above, _ in above.child() }.take(Peer.self, "peer")
    top.close()
    expectError(.closed, "its scope is closed") { try deepest.make() }

    var head = try peer.make()
    for _ in 0..<many / 4 { head = try rig.link(next: SwiftToken(next: head)) }
    head.close()
    expect(try openTokens.value == 0 && rig.gauges().tokens == 0)
    expect(try endpoint.snapshot().handles == 2)
  }

  private func nesting() throws {
    let wrappers: [(Specimen) -> Specimen] = [
      Specimen.boxed, { .row(value: [$0]) }, { .table(value: ["k": $0]) },
    ]
    for wrap in wrappers {
      let deepest = (0..<127).reduce(Specimen.blank) { inner, _ in wrap(inner) }
      expect(try rig.mirror(specimen: deepest) == deepest)
      expectError(.limit, "128 deep") { try rig.mirror(specimen: wrap(deepest)) }
    }
  }

  private func limits() throws {
    let narrow = try Station(
      StressLibrary.open(options: .init(maxFrameBytes: mib, maxHandles: 1000)))
    let bytes = Data(count: 300 * mib)
    let text = String(repeating: String(repeating: "x", count: mib), count: 300)
    let endless = (0..<200).reduce(Specimen.blank) { inner, _ in .row(value: [inner, inner]) }
    let wide = (0..<60).reduce(Specimen.blank) { inner, _ in .row(value: [inner, inner]) }
    func refuses(_ part: String, _ body: () throws -> Any) {
      let time = ContinuousClock().measure { expectError(.limit, part, body) }
      expect(time < .seconds(3), (part, time))
    }
    try rig.capMemory(bytes: UInt64(128 * mib))
    refuses("268435456 bytes") { try peer.echo(bytes: bytes) }
    refuses("268435456 bytes") { try rig.mirror(specimen: .text(value: text)) }
    refuses("1048576 bytes") { try narrow.rig.mirror(specimen: wide) }
    refuses("128 deep") { try rig.mirror(specimen: endless) }
    refuses("1000 open handles") { try (0...1000).map { _ in try narrow.peer.make() } }
    expect(try narrow.endpoint.snapshot().handles == 1000 && rig.gauges().tokens == 998)
  }

  private func hugeCall() throws {
    let before = try rig.gauges()
    for isReversed in [false, true] {
      try perform(step(.echo, isReversed: isReversed, number: 64 * mib))
    }
    let isFreed = try eventually {
      let now = try rig.gauges()
      return now.heap < Int(before.heap) + mib && now.resident < Int(before.resident) + 16 * mib
    }
    expect(isFreed, (before, try? rig.gauges()))
  }

  private func blocking() throws {
    let block: @Sendable () throws -> Void = {
      try self.peer.makeLaterSync(token: TokenClosure { _, _ in 0 }, fate: .succeed).close()
    }
    try race { try await self.rig.crowd(token: SwiftToken { _ in try block() }) }
    try race { try block() }

    // As many tasks as there are threads for them block for a call that cannot end meanwhile.
    let (stuck, outcomes) = (Stuck(), Shared<[RopewayError.Kind?]>([]))
    let cores = ProcessInfo.processInfo.activeProcessorCount
    for _ in 0..<cores {
      Task {
        let outcome = Result { try self.peer.makeLaterSync(token: stuck, fate: .succeed) }
        var kind: RopewayError.Kind?
        if case .failure(let error as RopewayError) = outcome { kind = error.kind }
        outcomes.change { [kind] in $0 + [kind] }
      }
    }
    expect(eventually { outcomes.value == [.invalid] }, outcomes.value)
    stuck.isFree.change { _ in true }
    expect(
      eventually { outcomes.value.count == cores } && outcomes.value.compactMap { $0 }.count == 1)
  }
}
