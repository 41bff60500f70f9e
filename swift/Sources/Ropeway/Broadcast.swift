/// What a shared flow does with a new item when a collector's buffer is full.
public enum Overflow: Sendable {
  /// The emitter waits.
  case suspend
  /// That collector loses its oldest item.
  case dropOldest
}

/// What a hot flow that Swift makes is made of: a replay cache, a bounded queue for each collector,
/// and a line of the emitters that wait. It needs no native library.
final class Broadcast<Element: Sendable>: Sendable {
  /// A collector, or an emitter with its one item. The lock guards `items`.
  private final class Party {
    let bell: Bell = Bell()
    var items: Line<Element> = Line()
  }

  private struct State {
    var cache: Line<Element> = Line()
    var collectors: [ObjectIdentifier: Party] = [:]
    /// Those that have given up have no item, and stay until they are half of it.
    var emitters: Line<Party> = Line()
    var waiting: Int = 0
    var isFinished: Bool = false
  }

  /// What a change leaves to be done once the lock is free.
  private struct Aftermath {
    var dropped: [Element] = []
    var bells: [Bell] = []
  }

  private let replay: Int
  private let capacity: Int
  private let overflow: Overflow
  private let state: Locked<State> = Locked(State())

  init(replay: Int, extraBuffer: Int, overflow: Overflow) {
    self.replay = max(replay, 0)
    let (sum, isTooLarge) = self.replay.addingReportingOverflow(max(extraBuffer, 0))
    capacity = isTooLarge ? .max : max(sum, 1)
    self.overflow = overflow
  }

  var cache: [Element] { state.with { $0.cache.all } }

  var collectorCount: Int { state.with { $0.collectors.count } }

  /// Sends `item`, unless it has to wait, or the newest item is not the one that is expected.
  func offer(_ item: Element, if isExpected: (Element?) -> Bool = { _ in true }) -> Bool {
    change { state, after in
      guard isExpected(state.cache.last), hasRoom(state) else { return false }
      push(item, &state, &after)
      return true
    }
  }

  /// Sends `item`, once each collector has room for it and the emitters before it have gone.
  func send(_ item: Element) async throws {
    if offer(item) { return }
    try Task.checkCancellation()
    let emitter = Party()
    emitter.items.append(item)
    change { state, _ in
      state.emitters.append(emitter)
      state.waiting += 1
    }
    while state.with({ _ in emitter.items.count > 0 }) {
      if Task.isCancelled, withdraw(emitter) { throw CancellationError() }
      await emitter.bell.wait()
    }
  }

  /// Says whether its item was still there.
  private func withdraw(_ emitter: Party) -> Bool {
    change { state, after in
      guard let item = emitter.items.popFirst() else { return false }
      after.dropped.append(item)
      state.waiting -= 1
      if state.emitters.count > 2 * state.waiting {
        state.emitters.removeAll { $0.items.count == 0 }
      }
      return true
    }
  }

  func finish() {
    change { state, after in
      state.isFinished = true
      after.bells = state.collectors.values.map(\.bell)
    }
  }

  /// There never is while an emitter waits, since each change lets the next ones in.
  private func hasRoom(_ state: State) -> Bool {
    overflow == .dropOldest || state.collectors.values.allSatisfy { $0.items.count < capacity }
  }

  private func push(_ item: Element, _ state: inout State, _ after: inout Aftermath) {
    func push(onto items: inout Line<Element>, most: Int) {
      items.append(item)
      if items.count > most, let oldest = items.popFirst() { after.dropped.append(oldest) }
    }
    push(onto: &state.cache, most: replay)
    for collector in state.collectors.values {
      push(onto: &collector.items, most: capacity)
      after.bells.append(collector.bell)
    }
  }

  /// Runs `body` under the lock, and sends the items of those first in line as far as there is room.
  private func change<Result>(_ body: (inout State, inout Aftermath) -> Result) -> Result {
    var after = Aftermath()
    let result = state.with { state in
      let result = body(&state, &after)
      while state.waiting > 0, hasRoom(state), let emitter = state.emitters.popFirst() {
        guard let item = emitter.items.popFirst() else { continue }
        push(item, &state, &after)
        state.waiting -= 1
        after.bells.append(emitter.bell)
      }
      return result
    }
    for bell in after.bells { bell.ring() }
    return withExtendedLifetime(after) { result }
  }

  /// Gets the cache, then all that is sent from now on.
  final class Subscription {
    private let broadcast: Broadcast
    private let collector: Party = Party()

    init(_ broadcast: Broadcast) {
      self.broadcast = broadcast
      broadcast.state.with { [collector] in
        collector.items = $0.cache
        $0.collectors[ObjectIdentifier(collector)] = collector
      }
    }

    deinit {
      let key = ObjectIdentifier(collector)
      _ = broadcast.change { state, _ in state.collectors.removeValue(forKey: key) }
    }

    func next() async throws -> Element? {
      while true {
        try Task.checkCancellation()
        let (item, isFinished) = broadcast.change { state, _ in
          (collector.items.popFirst(), state.isFinished)
        }
        if item != nil || isFinished { return item }
        await collector.bell.wait()
      }
    }
  }
}
