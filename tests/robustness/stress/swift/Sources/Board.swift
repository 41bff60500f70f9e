// Swift as the reader and as the owner of a state whose value holds a service. The library's
// `reader.rs` has the same checks.

import Foundation
import StressKit

private final class SwiftSeal: Seal {
  private let own: UInt32

  init(_ number: UInt32) { own = number }

  func number() -> UInt32 { own }
}

final class SwiftBoard: Board {
  private let state = MutableStateFlow(Notice(number: 0, seal: SwiftSeal(0)))

  func notices() -> StateFlow<Notice> { state.flow }

  func post() -> UInt32 {
    state.update { Notice(number: $0.number + 1, seal: SwiftSeal($0.number + 1)) }.number
  }
}

extension Notice {
  /// Closes its seal, and gives its number. Another reader may have closed it first.
  @discardableResult
  fileprivate func done() -> UInt32 {
    do { expect(try seal?.number() == number, number) } catch {
      expect((error as? RopewayError)?.kind == .closed, error)
    }
    seal?.close()
    return number
  }
}

/// A board's state, in a scope that outlasts it.
final class Study: Sendable {
  let board: any Board
  let notices: StateFlow<Notice>

  init(_ board: any Board) throws {
    self.board = board
    notices = try board.notices()
  }

  deinit {
    board.close()
  }

  /// Posts, and collects until that has arrived. No read or item is older than one before it.
  func step() throws {
    try race { [board, notices] in
      var (read, last) = (notices.value.done(), Int64(-1))
      let posted = try board.post()
      for try await notice in notices {
        let item = notice.done()
        expect(item > last && item >= read, (item, last, read))
        (last, read) = (Int64(item), notices.value.done())
        expect(read >= item, (read, item))
        if item >= posted { return }
      }
      expect(false, "it ended")
    }
  }
}

/// Runs its tasks one at a time, in the order in which they are ready.
@available(macOS 15, *)
final class OneByOne: TaskExecutor {
  let queue = DispatchQueue(label: "one by one")

  func enqueue(_ job: consuming ExecutorJob) {
    let job = UnownedJob(job)
    queue.async { job.runSynchronously(on: self.asUnownedTaskExecutor()) }
  }
}

extension Station {
  func strain() throws -> any Strain { try scope.take(Strain.self, "strain") }

  func owning() throws {
    try endpoint.bind(Board.self, "theirs", SwiftBoard())
    try strain().checkBoard()
  }

  func reading() throws {
    let (strain, before) = (try strain(), try endpoint.snapshot().handles)
    let open = { @Sendable in try self.endpoint.snapshot().handles - before }
    let study = try Study(strain.board())
    let (board, notices) = (study.board, study.notices)
    defer { withExtendedLifetime(study) {} }

    _ = try strain.tally()
    let first = notices.value
    for _ in 0..<1000 { expect(notices.value.seal === first.seal, "it was decoded again") }
    expect(try open() == 3 && strain.tally().encoded == 0, "an unchanged read is free")
    first.done()
    expect(try notices.value.seal?.number() == 0, "a closed seal is opened anew")

    try race {
      var items = notices.makeAsyncIterator()
      try await items.next()?.done()
      _ = try strain.tally()
      for _ in 0..<100 {
        let (posted, read) = (try board.post(), notices.value.number)
        expect(try await items.next()?.done() == posted && read == posted, posted)
      }
      expect(try open() == 2 && strain.tally().encoded == 100, "an update crosses once")
      for _ in 0..<500 { _ = try board.post() }
      let (last, tally) = (try await items.next()?.done(), try strain.tally())
      expect(last == 600 && tally.encoded + tally.cloned == 1, tally)
    }

    do {
      let unread = [try board.notices(), try board.notices()]
      _ = try board.post()
      unread[0].value.done()
    }
    expect(try eventually { try open() == 2 }, "what nobody saw is closed")

    do {
      let racing = try Study(strain.board())
      onThreads(4) { _ in for _ in 0..<200 { try racing.step() } }
    }
    expect(try eventually { try open() == 2 }, "racing readers leave nothing")
  }

  /// In a call that cannot fail, a state brings its first value along.
  func readingSurely() throws {
    let (screen, before) = (scope.child(), try endpoint.snapshot().handles)
    let open = { try self.endpoint.snapshot().handles - before }
    let easel = Easel(bytes: 0, scope: screen)
    do {
      let canvases = easel.canvases()
      for _ in 0..<100 { expect(try canvases.value.seal.number() == 0) }
      expect(try open() == 4, "the easel, the flow, a bead and a seal")
      canvases.value.seal.close()
      let unread = [easel.canvases(), easel.canvases()]
      easel.paint()
      unread[0].value.seal.close()
    }
    expect(try open() == 1, "what nobody saw is closed")

    let ours = MutableStateFlow(
      Canvas(mount: nil, bead: try Bead(number: 7, fate: .succeed), seal: SwiftSeal(7)))
    expect(easel.appraise(theirs: ours.flow) == 7 && easel.appraise(theirs: easel.canvases()) == 1)
    expect(try open() == 1, "what nobody saw is closed")

    easel.mount(mount: SwiftSeal(9))
    let (mounted, shown) = { ($0, $0.value) }(easel.canvases())
    easel.paint()
    expect(try mounted.value.mount == nil && shown.seal.number() == 0, "a shown seal is closed")

    let unread = easel.canvases()
    screen.close()
    easel.paint()
    expect(unread.value.bead.number == 1 && easel.canvases().value.bead.number == 2)
  }

  /// A value that changes back is not collected twice, and no update is lost to another thread's.
  func equalValues() throws {
    let strain = try strain()
    try race {
      let blob = try strain.blob()
      var items = blob.makeAsyncIterator()
      expect(try await items.next() == Data())
      try strain.setBlob(blob: Data([1]))
      expect(blob.value == Data([1]))
      try strain.setBlob(blob: Data())
      Task {
        try await Task.sleep(for: .milliseconds(100))
        try strain.setBlob(blob: Data([2]))
      }
      expect(try await items.next() == Data([2]))
    }
    let count = MutableStateFlow(0)
    onThreads(4) { _ in for _ in 0..<5000 { count.update { $0 + 1 } } }
    expect(count.value == 20_000, count.value)
  }

  func emitters() throws {
    let strain = try strain()
    try race {
      var items = try strain.news().makeAsyncIterator()
      try strain.queueUp(emitters: 2000)
      for number: UInt32 in 0..<2000 { expect(try await items.next() == number, number) }
    }
    guard #available(macOS 15, *) else { return }
    try race {
      let (news, executor) = (MutableSharedFlow<Int>(), OneByOne())
      var items = news.flow.makeAsyncIterator()
      let emitters = (0..<3000).map { number in
        Task(executorPreference: executor) { try await news.emit(number) }
      }
      executor.queue.sync {}
      for number in stride(from: 2, to: 3000, by: 3) {
        emitters[number].cancel()
        expect((try? await emitters[number].value) == nil, "a cancelled emitter has gone on")
      }
      for number in 0..<3000 where number % 3 != 2 {
        expect(try await items.next() == number, number)
      }
    }
  }

  /// The time for each item is about the same at ten times as many.
  func draining() throws {
    let times = Shared<[Duration]>([])
    for count in [20_000, 20_000, 200_000] {
      try race {
        let news = MutableSharedFlow<Int>(extraBuffer: count)
        var items = news.flow.makeAsyncIterator()
        for number in 0..<count { expect(news.tryEmit(number)) }
        let start = clock()
        for number in 0..<count { expect(try await items.next() == number) }
        times.change { $0 + [.seconds(Double(clock() - start) / Double(count))] }
      }
    }
    expect(times.value[2] < times.value[1] * 3, times.value)
  }

  func identity() throws {
    let strain = try strain()
    let closed = try (0..<100).map { _ in
      let scope = scope.child()
      defer { scope.close() }
      let here = try scope.alias(strain)
      return (try here.history(bytes: 1), try here.board().notices())
    }
    expect(Set(closed.map(\.0)).count == 100 && Set(closed.map(\.1)).count == 100)
    expect(try strain.blob() == strain.blob() && strain.news() == strain.news())
  }
}
