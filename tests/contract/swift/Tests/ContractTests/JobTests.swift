import FixtureKit
import Foundation
import NextDoor
import Testing

@Suite(.timeLimit(.minutes(2)))
struct JobTests {

  @Test func a1AsyncCallsRunSideBySide() async throws {
    try await withApp { app in
      let calls = (0..<100).map { number in Task { try await app.subject.addLater(a: number, b: 1) }
      }
      for (expected, call) in zip(Int32(1)..., calls) {
        let sum = try await call.value
        #expect(sum == expected)
      }
    }
  }

  @Test func a1WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A1")
  }

  @Test func a2CancellingTheTaskDropsTheFuture() async throws {
    try await withApp { app in
      let call = try await app.hanging()
      #expect(try (app.theirs("stopped"), app.endpoint.snapshot().jobs) == (0, 1))
      call.cancel()
      await expectCancelled { try await call.value }
      #expect(try app.endpoint.snapshot().jobs == 0)
      try await app.awaitTheirs("stopped")
    }
  }

  @Test func a2ACancelGoesThroughSeveralHops() async throws {
    try await withApp { app in
      let call = Task {
        try await app.subject.relay(tag: app.tag, next: SwiftSubject(app.endpoint))
      }
      try await Journal.wait(for: "\(app.tag) started")
      call.cancel()
      await expectCancelled { try await call.value }
      try await Journal.wait(for: "\(app.tag) stopped")
    }
  }

  @Test func a2WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A2")
  }

  @Test func a2ACancelledCallLetsGoOfItsMutex() async throws {
    try await withApp { app in
      let call = Task { try await app.workshop.lock(tag: app.tag, forEver: true) }
      try await app.awaitTheirs("locked")
      call.cancel()
      try await app.workshop.lock(tag: app.tag, forEver: false)
      #expect(try app.theirs("locked") == 2)
    }
  }

  @Test func a3CancellingBeforeTheStartTwiceOrAfterTheEndIsHarmless() async throws {
    try await withApp { app in
      let early = Task {
        withUnsafeCurrentTask { $0?.cancel() }
        await expectCancelled {
          try await app.subject.hang(tag: app.tag, listeners: [Noting(app.tag)])
        }
        await expectCancelled { try await app.numbers(0).all() }
      }
      await early.value
      #expect(try (app.theirs("started"), app.ours("closed")) == (0, 1))
      let twice = try await app.hanging()
      for _ in 0..<2 { twice.cancel() }
      await expectCancelled { try await twice.value }
      let late = Task { try await app.subject.addLater(a: 1, b: 2) }
      _ = await late.result
      late.cancel()
      #expect(try await late.value == 3)
    }
  }

  @Test func a3AResultThatLosesToACancelIsClosed() async throws {
    try await withApp { app in
      let before = try app.endpoint.snapshot().handles
      for round in 0..<300 {
        let call = Task { try await app.subject.childLater(tag: app.tag) }
        for _ in 0..<round % 10 { await Task.yield() }
        call.cancel()
        switch await call.result {
        case .success(let child):
          try child.hear(text: "open")
          child.close()
        case .failure(let error): #expect(error is CancellationError)
        }
      }
      try await eventually { try app.theirs("closed") == app.theirs("made") }
      #expect(try app.endpoint.snapshot().handles == before)
      try await app.scope.closeAndJoin()
      #expect(try app.theirs("closed") == app.theirs("made"))
    }
  }

  @Test func a3WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A3")
  }

  @Test func a4ClosingAScopeCancelsItsJobsAndClosingAProxyDoesNot() async throws {
    try await withApp { app in
      let call = try await app.hanging()
      app.subject.close()
      #expect(try (app.theirs("stopped"), app.endpoint.snapshot().jobs) == (0, 1))
      app.scope.close()
      await expectCancelled { try await call.value }
      try await app.awaitTheirs("stopped")
    }
  }

  @Test func a4WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A4")
  }

  @Test func a5ACallStaysOnTheCallersThreadUntilItSuspends() async throws {
    try await withApp { app in
      let here = try app.workshop.thread()
      #expect(try await app.workshop.threadAsync(suspendFirst: false) == here)
      #expect(try await app.workshop.threadAsync(suspendFirst: true).hasPrefix("ropeway "))
      #expect(try await app.workshop.threadInBackground().hasPrefix("ropeway "))
    }
  }

  @available(macOS 15, *)
  @Test func a5ACallThatIsReadyEndsInTheTurnAndOnTheThreadWhereItBegan() async throws {
    try await withApp { app in
      try await offPool {
        let (turns, here) = (Turns(), try app.workshop.thread())
        Task(executorPreference: turns) {
          Journal.note("\(app.tag) \(try await app.workshop.threadAsync(suspendFirst: false))")
        }
        try turns.take()
        Journal.note("\(app.tag) in one turn \(app.ours(here))")
      }
      #expect(app.ours("in one turn 1") == 1)
    }
  }

  @available(macOS 15, *)
  @Test(arguments: [false, true])
  func a5RustLeavesTheCallersThreadAndTheCallerResumesThere(inBackground: Bool) async throws {
    try await withApp { app in
      try await offPool {
        let (turns, here) = (Turns(), try app.workshop.thread())
        Task(executorPreference: turns) {
          defer { Journal.note("\(app.tag) ended") }
          let there =
            try await inBackground
            ? app.workshop.threadInBackground() : app.workshop.threadAsync(suspendFirst: true)
          if there != here, there.hasPrefix("ropeway ") { Journal.note("\(app.tag) left") }
          if try app.workshop.thread() == here { Journal.note("\(app.tag) resumed") }
        }
        while app.ours("ended") == 0 { try turns.take() }
      }
      #expect(Journal.starting("\(app.tag) ") == ["left", "resumed", "ended"])
    }
  }

  @Test func a5WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A5")
  }

  @Test func a6TokioIsThereOnAnyThreadAndInADeinit() async throws {
    try await withApp { app in
      let workshop = try app.endpoint.take(Workshop.self, "workshop")
      defer { workshop.close() }
      try await offPool { try workshop.spawner(tag: app.tag).hear(text: "x") }
      #expect(try await workshop.spawningFlow(tag: app.tag).all() == [])
      for word in ["method", "hook", "freed", "stream", "flow freed"] {
        try await app.awaitTheirs(word)
      }
    }
  }

  @Test func a6ALibraryCanHaveARuntimeOfItsOwn() async throws {
    let endpoint = try NeighbourLibrary.open()
    defer { endpoint.close() }
    #expect(try await endpoint.take(Greeter.self, "greeter").workerName() == "porch")
  }

  @Test func a9BlockingTheOnlyThreadOfALibrarysRuntimeIsAnError() async throws {
    let endpoint = try NeighbourLibrary.open()
    defer { endpoint.close() }
    let greeter = try endpoint.take(Greeter.self, "greeter")
    await expectError(.invalid, "deadlock") {
      try await greeter.greetFromPorch { _ in _ = try greeter.workerNameSync() }
    }
    try await offPool {
      let name = try greeter.workerNameSync()
      #expect(name == "porch")
    }
  }

  private func expectCallsNest(_ depth: Int, stackBytes: Int) async throws {
    try await withApp { app in
      @Sendable func placeOnTheStack() -> Int {
        var local = 0
        return withUnsafeMutablePointer(to: &local) { Int(bitPattern: $0) }
      }
      @Sendable func descend(_ level: Int, from top: Int) throws {
        let listener = Noting(app.tag) {
          // glibc may give a new thread the larger stack of one that has ended.
          guard top - placeOnTheStack() < stackBytes else {
            throw AskedError(errorDescription: "level \(level) is past the stack's size")
          }
          if level < depth { try descend(level + 1, from: top) }
        }
        try app.subject.lend(listener: listener, ending: .complete)
      }
      try await offPool(stackBytes: stackBytes) { try descend(1, from: placeOnTheStack()) }
      #expect(app.ours("heard") == depth && app.ours("closed") == depth)
    }
  }

  @Test func a7CallsNest200Deep() async throws {
    // Unoptimised frames are large.
    try await expectCallsNest(200, stackBytes: 32 << 20)
  }

  @Test func a7CallsNest8DeepOnAStackOf512KiB() async throws {
    // The variable is for finding the most that fits.
    let depth = ProcessInfo.processInfo.environment["ROPEWAY_TEST_DEPTH"].flatMap { Int($0) }
    try await expectCallsNest(depth ?? 8, stackBytes: 512 << 10)
  }

  @Test func a7AListenerCanCloseItsScopeWhileEventsKeepComing() async throws {
    try await withApp { app in
      let listener = Noting(app.tag) {
        try Journal.block(until: "\(app.tag) started", times: 1)
        app.scope.close()
      }
      try app.scope.alias(app.workshop).chatter(tag: app.tag, listener: listener)
      Journal.note("\(app.tag) started")
      try await app.awaitTheirs("stopped")
      #expect((app.ours("heard"), app.ours("closed")) == (1, 1))
    }
  }

  @Test func a7ACallbackCanCancelItsOwnCaller() async throws {
    try await withApp { app in
      await expectCancelled { try await app.subject.lendInBackground { _ in app.scope.close() } }
    }
  }

  @Test func a7WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A7")
  }
}
