import FixtureKit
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
      #expect(try [app.theirs("stopped"), app.endpoint.snapshot().jobs] == [0, 1])
      call.cancel()
      await expectCancelled { try await call.value }
      #expect(try app.endpoint.snapshot().jobs == 0)
      try await app.awaitTheirs("stopped")
    }
  }

  @Test func a2ACancelGoesThroughSeveralHops() async throws {
    try await withApp { app in
      let call = Task { try await app.subject.relay(tag: app.tag, next: SwiftSubject()) }
      try await Journal.wait(for: "\(app.tag) started")
      call.cancel()
      await expectCancelled { try await call.value }
      try await Journal.wait(for: "\(app.tag) stopped")
    }
  }

  @Test func a2WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("A2")
  }
}
