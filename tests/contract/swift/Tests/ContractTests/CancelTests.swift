import FixtureKit
import Testing

/// A cancel or a close that meets a call at a known point, since the implementer is held there.
@Suite(.timeLimit(.minutes(2)))
struct CancelTests {
  /// A task that is blocked inside `stubbornChild`.
  private func blocked(_ app: App, _ proxy: (any Workshop)? = nil, lent: [any Listener] = [])
    async throws -> Task<any Listener, any Error>
  {
    let workshop = try proxy ?? app.scope.alias(app.workshop)
    let call = Task { try await workshop.stubbornChild(tag: app.tag, lent: lent) }
    try await app.awaitTheirs("started")
    return call
  }

  /// The result must close while its scope is open, and not again with that scope.
  private func expectResultClosesOnce(_ app: App) async throws {
    try await app.awaitTheirs("closed")
    try await app.scope.closeAndJoin()
    #expect(try app.theirs("closed") == 1)
  }

  @Test func l2ACancelledCallsArgumentRefusesCallsAndItsHookWaitsForTheHandler() async throws {
    try await withApp { app in
      let call = try await blocked(app, lent: [Noting(app.tag)])
      call.cancel()
      await expectCancelled { try await call.value }
      #expect(app.ours("closed") == 0)
      try app.workshop.unblock(tag: app.tag)
      try await Journal.wait(for: "\(app.tag) closed")
      try await app.scope.closeAndJoin()
      #expect(try [app.theirs("refused"), app.ours("heard"), app.ours("closed")] == [1, 0, 1])
    }
  }

  @Test func a2ACancelledCallerDoesNotWaitForTheImplementer() async throws {
    try await withApp { app in
      app.endpoint.onEvent { Journal.note("\(app.tag) \($0.kind) \($0.method ?? "-")") }
      let call = try await blocked(app)
      call.cancel()
      await expectCancelled { try await call.value }
      #expect(app.ours("callEnd stubborn_child") == 0)
      try app.workshop.unblock(tag: app.tag)
      try await Journal.wait(for: "\(app.tag) callEnd stubborn_child")
    }
  }

  @Test func a3AResultThatIsMadeAfterTheCancelIsClosedOnce() async throws {
    try await withApp { app in
      let call = try await blocked(app)
      call.cancel()
      await expectCancelled { try await call.value }
      try app.workshop.unblock(tag: app.tag)
      try await expectResultClosesOnce(app)
    }
  }

  @available(macOS 15, *)
  @Test func a3AResultThatWaitsForACancelledCallerIsClosedOnce() async throws {
    try await withApp { app in
      let (turns, workshop) = (Turns(), try app.scope.alias(app.workshop))
      let call = Task(executorPreference: turns) {
        try await workshop.stubbornChild(tag: app.tag, lent: [])
      }
      try await offPool {
        try turns.take()
        try workshop.unblock(tag: app.tag)
        try turns.take(after: call.cancel)
      }
      await expectCancelled { try await call.value }
      try await expectResultClosesOnce(app)
    }
  }

  @Test func a4AJobOutlivesItsProxyAndAnotherScopeOfTheSameService() async throws {
    try await withApp { app in
      let proxy = try app.scope.alias(app.workshop)
      let call = try await blocked(app, proxy, lent: [Noting(app.tag)])
      proxy.close()
      let sibling = app.outer.child()
      _ = try sibling.alias(app.workshop)
      sibling.close()
      try app.workshop.unblock(tag: app.tag)
      try await call.value.hear(text: "open")
      #expect([app.ours("heard"), app.ours("closed")] == [1, 1])
    }
  }
}
