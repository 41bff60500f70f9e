import FixtureKit
import Foundation
import Testing

@Suite(.timeLimit(.minutes(2)))
struct WrapperTests {
  @Test func a8ACallEndsOnceOnItsQueue() async throws {
    try await withApp { app in
      let queue = DispatchQueue(label: "screen")
      let job = SuspendWrapper { try await app.subject.addLater(a: 1, b: 2) }.subscribe(
        scope: app.scope, queue: queue
      ) { result in
        dispatchPrecondition(condition: .onQueue(queue))
        Journal.note("\(app.tag) \(result)")
      }
      try await Journal.wait(for: "\(app.tag) success(3)")
      job.cancel()
      queue.sync { #expect(Journal.starting("\(app.tag) ").count == 1) }
    }
  }

  @Test func a8TheJobTheGivenScopeAndTheProxysScopeEachCancelACall() async throws {
    try await withApp { app in
      let (hang, screen) = (
        SuspendWrapper { try await app.subject.hang(tag: app.tag, listeners: []) },
        app.outer.child()
      )
      let cancelled = "\(app.tag) failure(Swift.CancellationError())"
      let jobs = [nil, screen, nil].map { scope in
        hang.subscribe(scope: scope) { Journal.note("\(app.tag) \($0)") }
      }
      try await app.awaitTheirs("started", times: 3)
      for (earlier, cancel) in [jobs[0].cancel, screen.close, app.scope.close].enumerated() {
        #expect(try app.theirs("stopped") == earlier)
        cancel()
        try await app.awaitTheirs("stopped", times: UInt32(earlier + 1))
        try await Journal.wait(for: cancelled, times: earlier + 1)
        #expect(Journal.starting("\(app.tag) ").count == earlier + 1)
      }
      hang.subscribe(scope: screen) { Journal.note("\(app.tag) \($0)") }
      try await Journal.wait(for: cancelled, times: 4)
    }
  }

  @Test func a8AFlowGivesWhatIsDemandedAndThenItsEnding() async throws {
    try await withApp { app in
      let job = FlowWrapper(try app.numbers(200, .fail)).subscribe(scope: app.scope, demand: 2) {
        _ in
        Journal.note("\(app.tag) item")
      } onEnd: { error in
        Journal.note("\(app.tag) \(error?.localizedDescription ?? "")")
      }
      try await app.awaitTheirs("item", times: 64)
      try await Journal.wait(for: "\(app.tag) item", times: 2)
      try await Task.sleep(for: .milliseconds(20))
      #expect(app.ours("item") == 2)
      for _ in 0..<2 { job.request(.max) }
      try await Journal.wait(for: "\(app.tag) failed as asked")
      #expect(app.ours("item") == 200)
    }
  }

  @Test func a8ACallIsAFlowOfItsResult() async throws {
    try await withApp { app in
      SuspendWrapper { try await app.workshop.double(number: 2) }.flow.subscribe { number in
        Journal.note("\(app.tag) \(number)")
      } onEnd: { error in
        Journal.note("\(app.tag) \(error == nil)")
      }
      try await Journal.wait(for: "\(app.tag) true")
      #expect(Journal.starting("\(app.tag) ") == ["4", "true"])
    }
  }

  @Test func a9TheOtherFormsTakeAClosureForAListener() async throws {
    try await withApp { app in
      try await offPool {
        try app.subject.lendInBackgroundSync { Journal.note("\(app.tag) \($0)") }
      }
      app.subject.lendInBackgroundAsync { text in
        Journal.note("\(app.tag) \(text)")
      } callback: { _ in
        Journal.note("\(app.tag) end")
      }
      try await Journal.wait(for: "\(app.tag) end")
      #expect(app.ours("lent") == 2)
    }
  }

  @Test func a9MarkedMethodsAlsoTakeACallbackOrBlock() async throws {
    try await withApp { app in
      app.workshop.doubleAsync(number: 21, scope: app.scope) { Journal.note("\(app.tag) \($0)") }
      app.workshop.lockSoon(tag: app.tag, forEver: true, scope: app.scope) {
        Journal.note("\(app.tag) \($0)")
      }
      try await Journal.wait(for: "\(app.tag) success(42)")
      try await app.awaitTheirs("locked")
      app.scope.close()
      try await Journal.wait(for: "\(app.tag) failure(Swift.CancellationError())")
      try await offPool { Journal.note("\(app.tag) \(try app.workshop.doubleSync(number: 2))") }
      let error = await thrown {
        try await offPool { _ = try app.workshop.doubleSync(number: .max) }
      }
      #expect(app.ours("4") == 1 && error as? Refusal == .notToday)
    }
  }

  @Test func a8AFlowWithNoDemandEndsWhenItsScopeCloses() async throws {
    try await withApp { app in
      FlowWrapper(try app.numbers(10, .hang)).subscribe(demand: 1) { _ in
        Journal.note("\(app.tag) item")
      } onEnd: { error in
        Journal.note("\(app.tag) \(error is CancellationError)")
      }
      try await Journal.wait(for: "\(app.tag) item")
      try await Task.sleep(for: .milliseconds(20))
      app.scope.close()
      try await Journal.wait(for: "\(app.tag) true")
      #expect(app.ours("item") == 1)
    }
  }

  @Test func a8AnItemThatWaitsInTheQueueIsDroppedByACancel() async throws {
    try await withApp { app in
      let queue = DispatchQueue(label: "screen")
      queue.suspend()
      let job = FlowWrapper(try app.numbers(1, .hang)).subscribe(queue: queue) { _ in
        Journal.note("\(app.tag) item")
      } onEnd: { _ in
        Journal.note("\(app.tag) end")
      }
      try await app.awaitTheirs("item")
      try await Task.sleep(for: .milliseconds(20))
      job.cancel()
      queue.resume()
      try await Journal.wait(for: "\(app.tag) end")
      #expect(app.ours("item") == 0)
    }
  }
}
