// Swift as the caller in a soak. The library's `Action` says what each step does.

import Foundation
import StressKit

extension Token {
  func tryOut(_ number: UInt32) throws {
    expect(try ping(number: number, fate: .succeed) == number + 1)
  }
}

extension Fate {
  /// Lets through an error that was not asked for.
  fileprivate func excuse(_ error: RopewayError) throws {
    if self == .succeed || !error.message.contains("as asked") { throw error }
  }

  fileprivate func check(_ body: () throws -> Void) throws {
    do {
      try body()
      expect(self == .succeed, self)
    } catch let error as RopewayError { try excuse(error) }
  }
}

final class Soak: Sendable {
  private let lasting: Endpoint
  private let rootPeer: any Peer
  private let shared: Shared<any Token>
  private let sharedBead: Shared<Bead?>
  /// It is still open when the objects are counted, as the shared endpoint is.
  private let lastingScope: Scope
  private let strain: any Strain
  private let study: Shared<Study?>
  private let stations: [Shared<Station>]

  init() throws {
    let lasting = try StressLibrary.open()
    self.lasting = lasting
    rootPeer = try lasting.take(Peer.self, "peer")
    shared = Shared(try rootPeer.make())
    sharedBead = Shared(try Bead(number: 1, fate: .succeed))
    lastingScope = lasting.scope()
    try lasting.bind(Board.self, "theirs", SwiftBoard())
    strain = try lastingScope.take(Strain.self, "strain")
    study = Shared(try Study(strain.board()))
    stations = try (0..<4).map { Shared(try Station($0 < 2 ? lasting : nil)) }
  }

  func run(seed: UInt64, seconds: UInt32) throws {
    let rig = try Station().rig
    onThreads(try rig.begin(seed: seed, seconds: seconds)) { index in
      while let step = try rig.next(thread: index) { try self.take(step) }
    }
    try stations[0].value.peer.keepScoped(token: SwiftToken())
    swiftPeer.kept.change { _ in nil }
    for (index, station) in stations.enumerated() { try close(index, station.value, wait: true) }
    shared.value.close()
    rootPeer.close()
    try strain.endStudy()
    study.change { _ in nil }
    strain.close()
    sharedBead.change { _ in nil }
    let snapshots = { try [self.lasting.snapshot(), StressLibrary.shared.snapshot()] }
    let left = { try snapshots().map { $0.handles + $0.jobs }.reduce(0, +) }
    let ours = { openTokens.value + hanging.value }
    _ = try eventually {
      let now = try rig.gauges()
      return try left() == 0 && ours() == 0 && [now.tokens, now.objects, now.hanging] == [0, 0, 0]
    }
    if try left() > 0 { print(try snapshots()) }
    try rig.conclude(handlesAndJobs: UInt64(left()), hostTokens: ours())
  }

  private func close(_ index: Int, _ station: Station, wait: Bool) throws {
    guard wait else { return index < 2 ? station.scope.close() : station.endpoint.close() }
    try race {
      try await index < 2 ? station.scope.closeAndJoin() : station.endpoint.closeAndJoin()
    }
  }

  private func take(_ step: Step) throws {
    let index = Int(step.station)
    switch step.action {
    case .ping:
      let token = shared.value
      do {
        for _ in 0..<step.number % 64 { try token.tryOut(1) }
      } catch let error as RopewayError where error.kind == .closed && shared.value !== token {}
    case .share:
      let token = try rootPeer.make()
      shared.change { _ in token }.close()
    case .forget: try rootPeer.make().tryOut(step.number)
    case .borrow: sharedBead.value.map(stations[index].value.borrow)
    case .swap:
      let bead = try Bead(number: 1, fate: .succeed)
      sharedBead.change { _ in bead }
    case .release: try release(in: lastingScope, step)
    case .litter: try litter(in: lastingScope, step)
    case .post where step.flag: try strain.study()
    case .post: try study.value?.step()
    case .doze: try strain.besiege(token: SwiftToken { _ in usleep(20 * step.micros) }, tasks: 1)
    case .linger:
      try race {
        _ = try await self.strain.history(bytes: 100 * step.number).first { _ in true }
      }
    case .replace:
      let station = try Station(index < 2 ? lasting : nil)
      try close(index, stations[index].change { _ in station }, wait: step.flag)
    default:
      let station = stations[index].value
      do { try station.perform(step) } catch {
        let isFromClosing = error is CancellationError || (error as? RopewayError)?.kind == .closed
        expect(isFromClosing && stations[index].value !== station, (step, error))
      }
    }
  }
}

extension Station {
  /// Takes a step that a close of the station may cut short.
  func perform(_ step: Step) throws {
    let (peer, number, fate) = (peer, step.number, step.fate)
    let micros = step.flag ? step.micros : nil
    switch step.action {
    case _ where step.isReversed:
      try race(step.isAbandoned ? step.micros : nil) {
        try await self.rig.exercise(peer: swiftPeer, step: step)
      }
    case .echo:
      let bytes = Data(repeating: UInt8(truncatingIfNeeded: number), count: Int(number))
      expect(try peer.echo(bytes: bytes) == bytes)
    case .lend:
      try fate.check {
        expect(try peer.lend(token: SwiftToken(), number: number, fate: fate) == number + 1)
      }
    case .keep where step.flag: try peer.keepScoped(token: SwiftToken())
    case .keep: try peer.keepEscaping(token: SwiftToken())
    case .make:
      let token = try peer.make()
      try token.tryOut(number)
      if step.flag { token.close() }
    case .race:
      try race(micros) {
        do {
          try await peer.makeLater(token: SwiftToken(), fate: fate).tryOut(number)
          expect(fate == .succeed, step)
        } catch let error as RopewayError { try fate.excuse(error) }
      }
    case .hang:
      try race(step.micros) {
        try await peer.hang()
        expect(false, "it returned")
      }
    case .collect: try race { try await self.collect(number, fate, pausing: micros) }
    case .vanish:
      try race(micros) {
        for try await token in try peer.tokens() { return try token.tryOut(number) }
        expect(false, "it ended")
      }
    case .watch: try race { try await self.watch() }
    case .block:
      try fate.check { try peer.makeLaterSync(token: SwiftToken(), fate: fate).tryOut(number) }
    default: try performWithBeads(step)
    }
  }

  private func collect(_ count: UInt32, _ fate: Fate, pausing micros: UInt32?) async throws {
    var expected: UInt32 = 0
    do {
      for try await item in try peer.numbers(count: count, fate: fate) {
        expect(item == expected, item)
        expected += 1
        if let micros, expected.isMultiple(of: 100) { usleep(micros) }
      }
      expect(fate == .succeed, fate)
    } catch let error as RopewayError { try fate.excuse(error) }
    expect(expected == count, expected)
  }

  private func watch() async throws {
    var (levels, last) = (try peer.level().makeAsyncIterator(), Int64(-1))
    let raised = try peer.raiseLevel()
    while last < raised {
      let level = try await levels.next().map(Int64.init) ?? -1
      expect(level > last, (level, last))
      last = level
    }
  }
}
