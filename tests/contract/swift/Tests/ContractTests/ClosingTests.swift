import FixtureKit
import Testing

@testable import Ropeway

@Suite(.timeLimit(.minutes(2)))
struct ClosingTests {
  @Test func l6ClosingTwiceRunsTheHookOnceWhenTheLastHandleGoes() async throws {
    try await withApp { app in
      let child = try app.subject.child(tag: app.tag)
      let alias = try app.scope.alias(child)
      for _ in 0..<2 { child.close() }
      #expect(try app.theirs("closed") == 0)
      alias.close()
      for _ in 0..<2 { app.scope.close() }
      #expect(try app.theirs("closed") == 1)
    }
  }

  @Test func l6AListenerLentToTwoCallsClosesAfterBothAndMayCrossAgain() async throws {
    try await withApp { app in
      let listener = Noting(app.tag)
      let call = try await app.hanging([listener])
      try app.subject.lend(listener: listener, ending: .complete)
      #expect(app.ours("closed") == 0)
      call.cancel()
      try await Journal.wait(for: "\(app.tag) closed")
      try app.subject.lend(listener: listener, ending: .complete)
      #expect(app.ours("closed") == 2)
    }
  }

  @Test func l6ABindingAndAHandleEachKeepTheHookWaiting() async throws {
    try await withApp { app in
      let listener = Noting(app.tag)
      try app.endpoint.bind(Listener.self, "ours", listener)
      try app.subject.lend(listener: listener, ending: .complete)
      try app.subject.keepScoped(listener: listener)
      try app.endpoint.unbind("ours")
      #expect(app.ours("closed") == 0)
      try app.subject.forget()
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func l6WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L6")
  }

  @Test func l7ARunningCallFinishesANewOneFailsAndTheHookWaits() async throws {
    try await withApp { app in
      let twin = try app.subject.twin(tag: app.tag)
      let closer = Noting(app.tag) {
        twin.close()
        #expect(throws: RopewayError.self) { try twin.add(a: 1, b: 1) }
        let hooks = try app.theirs("twin closed")
        #expect(hooks == 0)
      }
      try twin.lend(listener: closer, ending: .complete)
      #expect(try app.theirs("twin closed") == 1)
    }
  }

  @Test func l7ACloseFromAnotherThreadDoesNotWaitForTheRunningCall() async throws {
    try await withApp { app in
      let twin = try app.subject.twin(tag: app.tag)
      let waiting = Noting(app.tag) { try Journal.block(until: "\(app.tag) release", times: 1) }
      let call = Task { try await offPool { try twin.lend(listener: waiting, ending: .complete) } }
      try await Journal.wait(for: "\(app.tag) heard")
      twin.close()
      await expectError(.closed) { try twin.add(a: 1, b: 1) }
      #expect(try app.theirs("twin closed") == 0)
      Journal.note("\(app.tag) release")
      try await call.value
      #expect(try app.theirs("twin closed") == 1)
    }
  }

  @Test func l7AJoinWaitsForARunningCallbackAndItsHook() async throws {
    for isEndpoint in [false, true] {
      try await withApp { app in
        try app.subject.keepScoped(
          listener: Noting(app.tag) { try Journal.block(until: "\(app.tag) release", times: 1) })
        let poke = Task { try? await offPool { _ = try app.witness.poke() } }
        try await Journal.wait(for: "\(app.tag) heard")
        let join = Task {
          try await isEndpoint ? app.endpoint.closeAndJoin() : app.scope.closeAndJoin()
          Journal.note("\(app.tag) joined")
        }
        try await Task.sleep(for: .milliseconds(50))
        Journal.note("\(app.tag) release")
        try await join.value
        await poke.value
        #expect(Journal.starting("\(app.tag) ") == ["heard", "release", "closed", "joined"])
      }
    }
  }

  @Test func l7NothingIsHeardAfterAJoin() async throws {
    try await withApp { app in
      let listener = Noting(app.tag) {
        // A flood of notes would slow the tests that run beside this one.
        try Journal.block(until: "\(app.tag) closing", times: 1)
      }
      try app.scope.alias(app.workshop).chatter(tag: app.tag, listener: listener)
      try await Journal.wait(for: "\(app.tag) heard")
      Journal.note("\(app.tag) closing")
      try await app.scope.closeAndJoin()
      let (heard, closed) = (app.ours("heard"), app.ours("closed"))
      try await app.awaitTheirs("stopped")
      #expect([app.ours("heard"), closed, app.ours("closed")] == [heard, 1, 1])
    }
  }

  @Test func l7AJoinFromACallThatItWouldWaitForIsAnError() async throws {
    try await withApp { app in
      final class Joiner: SwiftSubject, @unchecked Sendable {
        var scope: Scope?

        override func hang(tag: String, listeners: [any Listener]) async {
          let error = await thrown { try await scope?.closeAndJoin() as Any }
          Journal.note("\(tag) \((error as? RopewayError)?.kind == .invalid)")
        }
      }
      let joiner = Joiner(app.endpoint)
      joiner.scope = app.scope
      await expectCancelled { try await app.subject.relay(tag: app.tag, next: joiner) }
      try await Journal.wait(for: "\(app.tag) true")
      try await app.scope.closeAndJoin()
    }
  }

  @Test func l7WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L7")
  }

  @Test func l10AReceiversOwnScopeCollectsItsEscapingArguments() async throws {
    try await withApp { app in
      let twin = try app.subject.twin(tag: app.tag)
      try twin.keepEscaping(listener: Noting(app.tag))
      try app.subject.keepEscaping(listener: Noting("\(app.tag) other"))
      twin.close()
      #expect([app.ours("closed"), app.ours("other closed")] == [1, 0])
      try app.subject.forget()
    }
  }

  @Test func l10WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L10")
  }

  @Test func l11AListenerForAServiceThatAnotherThreadHasClosedIsClosed() async throws {
    try await withApp { app in
      try await offPool { app.subject.close() }
      await expectError(.closed) { try app.subject.keepEscaping(listener: Noting(app.tag)) }
      await expectError(.closed) {
        try await app.subject.hang(tag: app.tag, listeners: [Noting(app.tag)])
      }
      #expect(app.ours("closed") == 2)
    }
  }

  @Test func l11AResultForAClosedScopeIsClosed() async throws {
    try await withApp { app in
      await expectError(.closed) {
        try app.subject.childAfter(tag: app.tag) { _ in app.scope.close() }
      }
      let hooks = try app.theirs("closed")
      #expect(hooks == 1)
    }
  }

  @Test func l11WhatIsInAFrameThatFailsToEncodeOrDecodeIsClosed() async throws {
    try await withApp { app in
      let gone = try app.subject.child(tag: "gone")
      gone.close()
      await expectError(.closed) {
        try await app.subject.hang(tag: app.tag, listeners: [Noting(app.tag), gone])
      }
      await expectError(.invalid, "IpAddr") {
        try app.workshop.nextAddress(listener: Noting(app.tag), address: "nowhere")
      }
      await expectError(.invalid) { try app.workshop.tooMuch(tag: app.tag) }
      #expect(try [app.ours("closed"), app.theirs("closed")] == [2, 1])
    }
  }

  @Test func l11WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L11")
  }

  @Test func l12WhatIsClosedByHandIsFreedWhileItsScopeLives() async throws {
    try await withApp { app in
      try app.workshop.spawner(tag: app.tag).close()
      try await app.awaitTheirs("freed")
      try app.subject.keepScoped(listener: Noting(app.tag))
      let listener = Weak(object: try app.subject.firstKept())
      #expect(listener.object != nil)
      try app.subject.forget()
      #expect(listener.object == nil)
    }
  }

  @Test func l12ACycleAcrossTheBridgeIsFreedWithItsScope() async throws {
    try await withApp { app in
      func tie() throws -> Weak {
        let twin = try app.subject.twin(tag: app.tag)
        let listener = Noting(app.tag) { _ = try twin.add(a: 1, b: 1) }
        try twin.keepScoped(listener: listener)
        return Weak(object: listener)
      }
      let listener = try tie()
      app.scope.close()
      #expect(listener.object == nil)
      #expect(try app.theirs("twin closed") == 1)
    }
  }

  @Test func l12WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L12")
  }

  @Test func l13AnObjectComesHomeAsItselfAndItsProxiesAreTheSame() async throws {
    try await withApp { app in
      let listener = Noting(app.tag)
      try app.subject.keepScoped(listener: listener)
      let home = try app.subject.firstKept()
      #expect(home === listener)
      #expect(
        try [app.subject.keeps(listener: listener), app.subject.keeps(listener: Noting(app.tag))]
          == [true, false])
      #expect(
        [app.subject.isSame(as: app.witness), app.subject.isSame(as: app.workshop)] == [
          true, false,
        ])
    }
  }

  @Test func l13LendingAProxyToItsOwnerOrToAnotherEndpointDoesNotCloseIt() async throws {
    try await withApp { app in
      let child = try app.subject.child(tag: app.tag)
      try app.subject.lend(listener: child, ending: .complete)
      try await withApp { try $0.subject.lend(listener: child, ending: .complete) }
      try child.hear(text: "again")
      #expect(try [app.theirs("heard"), app.theirs("closed")] == [3, 0])
    }
  }

  @Test func l13WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("L13")
  }

  @Test func l14ARootProxyOrAnArgumentGoesWhenDeinitialisedAndAScopesStays() async throws {
    try await withApp { app in
      _ = try app.subject.child(tag: app.tag)
      #expect(try app.theirs("closed") == 0)
      _ = try app.endpoint.take(Subject.self, "subject").child(tag: app.tag)
      #expect(try app.theirs("closed") == 1)

      final class Forgetful: SwiftSubject, @unchecked Sendable {
        override func keepEscaping(listener: any Listener) {}
      }
      try app.workshop.give(tag: app.tag, taker: Forgetful(app.endpoint))
      #expect(try app.theirs("closed") == 2)
    }
  }

  @Test func l16AScopeFollowsItsOwnerOrItsBlock() async throws {
    try await withApp { app in
      do {
        let owner = ScopeOwner(app.endpoint.scope())
        try owner.scope.take(Subject.self, "subject").keepScoped(listener: Noting(app.tag))
        withExtendedLifetime(owner) { #expect(app.ours("closed") == 0) }
      }
      #expect(app.ours("closed") == 1)
      try await app.endpoint.withScope { scope in
        try scope.alias(app.subject).keepScoped(listener: Noting(app.tag))
        await Task.yield()
      }
      #expect(app.ours("closed") == 2)
    }
  }

  @Test func l16AScopeClosesWhenItsBlockThrows() async throws {
    try await withApp { app in
      await expectError(.failed, "failed as asked") {
        try app.endpoint.withScope { scope in
          try scope.alias(app.subject).keepScoped(listener: Noting(app.tag))
          return try app.subject.lend(listener: { _ in }, ending: .fail)
        }
      }
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func l16AViewsStateOpensOneScopeAndClosesItWhenItGoes() async throws {
    try await withApp { app in
      var state: LazyScopeOwner? = LazyScopeOwner()
      for _ in 0..<2 {
        try state?.scope(in: app.endpoint).alias(app.subject).keepScoped(listener: Noting(app.tag))
      }
      #expect(app.ours("closed") == 0)
      state = nil
      #expect(app.ours("closed") == 2)
    }
  }
}
