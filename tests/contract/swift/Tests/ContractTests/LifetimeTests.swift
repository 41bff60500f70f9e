import FixtureKit
import Testing

@Suite(.timeLimit(.minutes(2)))
struct LifetimeTests {
  private func bundle(_ app: App) -> FixtureKit.Bundle {
    Bundle(
      first: Noting(app.tag), slots: [.empty, .full(Noting(app.tag))],
      named: ["name": Noting(app.tag)], numbers: Flow([1, 2, 3]))
  }

  @Test func l1ABoundServiceCanBeTakenClosedAndTakenAgain() async throws {
    try await withApp { app in
      app.subject.close()
      let again = try app.scope.take(Subject.self, "subject")
      #expect(try again.add(a: 2, b: 3) == 5)
    }
  }

  @Test func l1AWrongNameOrTypeListsWhatIsBound() async throws {
    try await withApp { app in
      let bound = #""subject" (Subject), "workshop" (Workshop)"#
      await expectError(.binding, "nobody", bound) { try app.scope.take(Subject.self, "nobody") }
      await expectError(.binding, "not a Listener", bound) {
        try app.scope.take(Listener.self, "subject")
      }
      await expectError(.binding, "already", bound) {
        try app.endpoint.bind(Listener.self, "subject", Noting(app.tag))
      }
    }
  }

  @Test func l1ABindingHoldsItsServiceOpenAndIsNotAHandle() async throws {
    try await withApp { app in
      let before = try app.endpoint.snapshot().handles
      try app.endpoint.bind(Listener.self, "ours", Noting(app.tag))
      #expect(try app.endpoint.snapshot().handles == before)
      #expect(app.ours("closed") == 0)
      try app.endpoint.unbind("ours")
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func l1WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L1")
  }

  @Test func l2ALentArgumentClosesHoweverTheCallEnds() async throws {
    try await withApp { app in
      for (calls, ending) in zip(1..., [Ending.complete, .fail, .crash]) {
        let error = await thrown { try app.subject.lend(listener: Noting(app.tag), ending: ending) }
        #expect((error == nil) == (ending == .complete))
        #expect([app.ours("heard"), app.ours("closed")] == [calls, calls])
      }
    }
  }

  @Test func l2ACancelledCallClosesItsLentArgumentsAtOnce() async throws {
    try await withApp { app in
      let call = try await app.hanging([Noting(app.tag)])
      #expect(try app.subject.poke() == ["ok"])
      call.cancel()
      await expectCancelled { try await call.value }
      #expect(try app.subject.poke()[0].contains("lent"))
      try await Journal.wait(for: "\(app.tag) closed")
      #expect(try app.theirs("stopped") == 1)
    }
  }

  @Test func l2WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L2")
  }

  @Test func l3AnEscapingArgumentOutlivesTheScopeUntilItsReceiverClosesIt() async throws {
    try await withApp { app in
      try app.subject.keepEscaping(listener: Noting(app.tag))
      app.scope.close()
      #expect(try app.witness.poke() == ["ok"])
      #expect(app.ours("closed") == 0)
      try app.witness.forget()
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func l3AScopedArgumentClosesWithTheCallersScope() async throws {
    try await withApp { app in
      try app.subject.keepScoped(listener: Noting(app.tag))
      #expect(try app.subject.poke() == ["ok"])
      #expect(app.ours("closed") == 0)
      app.scope.close()
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func l3WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L3")
  }

  @Test func l4AllInsideAnUnmarkedParameterIsLent() async throws {
    try await withApp { app in
      try app.subject.keepLentBundle(bundle: bundle(app))
      #expect(app.ours("closed") == 3)
      await expectError(.closed, "Flow.collect", "`bundle`") { try await app.subject.sumKept() }
    }
  }

  @Test func l4AllInsideAScopedParameterIsScoped() async throws {
    try await withApp { app in
      try app.subject.keepScopedBundle(bundle: bundle(app))
      #expect(try app.subject.poke() == ["ok", "ok", "ok"])
      #expect(try await app.subject.sumKept() == 6)
      app.scope.close()
      #expect(app.ours("closed") == 3)
      await expectError(.closed, "scope") { try await app.witness.sumKept() }
    }
  }

  @Test func l4AllInsideAnEscapingParameterEscapes() async throws {
    try await withApp { app in
      try app.subject.keepEscapingBundle(bundle: bundle(app))
      app.scope.close()
      #expect(try app.witness.poke() == ["ok", "ok", "ok"])
      #expect(try await app.witness.sumKept() == 6)
      try app.witness.forget()
    }
  }

  @Test func l4WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L4")
  }

  @Test func l5AKeptLentArgumentSaysHowToMarkIt() async throws {
    try await withApp { app in
      try app.subject.keepLentBundle(bundle: bundle(app))
      let outcome = try app.subject.poke()[0]
      for part in ["Listener.hear", "`bundle`", "#[scoped]", "#[escaping]"] {
        #expect(outcome.contains(part))
      }
    }
  }

  @Test func l5AClosedProxySaysWhy() async throws {
    try await withApp { app in
      let child = try app.subject.child(tag: app.tag)
      child.close()
      await expectError(.closed, "Listener.hear", "by its holder") { try child.hear(text: "x") }
      app.scope.close()
      await expectError(.closed, "Subject.add", "its scope is closed") {
        try app.subject.add(a: 1, b: 1)
      }
    }
  }

  @Test func l5WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L5")
  }

  @Test func l8WhatIsReturnedOrEmittedJoinsTheScope() async throws {
    try await withApp { app in
      let flow = try app.subject.children(tag: "\(app.tag) flow")
      let children = try await [app.subject.child(tag: app.tag)] + flow.prefix(1).all()
      for child in children { try child.hear(text: "x") }
      app.scope.close()
      #expect(try app.theirs("closed") == 1)
      for child in children { await expectError(.closed, "scope") { try child.hear(text: "x") } }
      await expectError(.closed, "scope") { try await flow.all() }
    }
  }

  @Test func l8AnAliasSendsItsResultsToItsOwnScope() async throws {
    try await withApp { app in
      try app.endpoint.withScope { other in
        _ = try other.alias(app.subject).child(tag: app.tag)
        #expect(try app.theirs("closed") == 0)
      }
      #expect(try app.theirs("closed") == 1)
      #expect(try app.subject.add(a: 1, b: 1) == 2)
    }
  }

  @Test func l8WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L8")
  }

  @Test func l9AScopeCancelsItsJobsThenClosesTheNewestFirstPastAHookThatFails() async throws {
    try await withApp { app in
      app.endpoint.onEvent { event in
        if [.cancel, .failure].contains(event.kind) { Journal.note("\(app.tag) \(event.kind)") }
      }
      try app.subject.keepScoped(listener: Noting("\(app.tag) oldest"))
      let call = try await app.hanging()
      try app.scope.child().alias(app.subject).keepScoped(listener: Noting("\(app.tag) inner"))
      _ = try app.scope.alias(app.workshop).bomb(inHook: true)
      try app.subject.keepScoped(listener: Noting("\(app.tag) newest"))
      app.scope.close()
      #expect(
        Journal.starting("\(app.tag) ") == [
          "cancel", "newest closed", "failure", "inner closed", "oldest closed",
        ])
      await expectCancelled { try await call.value }
    }
  }

  @Test func l9WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L9")
  }

  @Test func l15ClosingTheEndpointClosesBothSidesAndEndsEveryJob() async throws {
    try await withApp { app in
      let doomed = try App()
      try doomed.subject.keepEscaping(listener: Noting(app.tag))
      try doomed.endpoint.bind(Listener.self, "ours", Noting(app.tag))
      _ = try doomed.subject.child(tag: app.tag)
      let call = Task { try await doomed.subject.hang(tag: app.tag, listeners: []) }
      try await app.awaitTheirs("started")

      doomed.endpoint.close()
      #expect(try [app.ours("closed"), app.theirs("closed")] == [2, 1])
      await expectCancelled { try await call.value }
      try await app.awaitTheirs("stopped")
      await expectError(.closed, "endpoint is closed") {
        try doomed.subject.keepEscaping(listener: Noting(app.tag))
      }
      await expectError(.closed, "endpoint is closed") {
        try doomed.endpoint.scope().take(Subject.self, "subject")
      }
      #expect(app.ours("closed") == 3)
    }
  }

  @Test func l15ClosingTheEndpointEndsTheJobsThatSwiftImplements() async throws {
    try await withApp { app in
      let call = Task {
        try await app.subject.relay(tag: app.tag, next: SwiftSubject(app.endpoint))
      }
      try await Journal.wait(for: "\(app.tag) started")
      app.endpoint.close()
      try await Journal.wait(for: "\(app.tag) stopped")
      await expectCancelled { try await call.value }
    }
  }

  @Test func l15AHandleOfOneEndpointIsRefusedByAnother() async throws {
    try await withApp { app in
      let other = try FixtureLibrary.open()
      await expectError(.invalid, "this endpoint") { try other.scope().alias(app.subject) }
      other.close()
      let sum = try app.subject.add(a: 1, b: 2)
      #expect(sum == 3)
    }
  }

}
