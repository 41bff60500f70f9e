import Foundation
import NotesKit
import Testing

private final class Keeper: Listener {
  let kept = Log<Document>()

  func saved(note: Note) {}

  func created(document: Document) { kept.add(document) }
}

extension Notes {
  @Suite struct ObjectTests {
    @Test func s1ConstructorsStaticFunctionsAndEachReceiverWork() async throws {
      try await withSdk { sdk in
        let token = Token(tag: "a", scope: sdk.scope)
        let other = try await Token.later(tag: "b", scope: sdk.scope)
        #expect([token, other, token.child(tag: "c")].map(\.tag) == ["a", "b", "c"])
        #expect(try await token.tagLater(other: other) == "a b")
        #expect(token.is(other: token.itself()) && !token.is(other: other))
        #expect(Set([token, token.itself(), other]).count == 2)
      }
    }

    @Test func s1AFurtherBlocksAsyncMethodWorksInEachForm() async throws {
      try await withSdk { sdk in
        let sent = Log<String>()
        let client = Client(user: "ann", transport: { sent.add($0.title) }, scope: sdk.scope)
        _ = try client.create(title: "plan")
        try await client.sync()
        try await offPool { try client.syncSync() }
        try await withCheckedThrowingContinuation { done in
          _ = client.syncAsync { done.resume(with: $0) }
        }
        #expect(sent.items == ["plan", "plan", "plan"])
      }
    }

    @Test func s1AnObjectComesHomeFromAValueAFlowAndAnotherEndpoint() async throws {
      try await withSdk { sdk in
        let (a, b) = (Token(tag: "a", scope: sdk.scope), Token(tag: "b"))
        let shelf = Shelf(first: a, rest: [b, a], numbered: [1: b])
        #expect(Token.tags(shelf: shelf, scope: sdk.scope) == ["a", "b", "a", "b"])
        let drained = try await Token.drain(tokens: Flow([b, a]), scope: sdk.scope)
        #expect(drained == ["b", "a"])
      }
    }

    @Test func s1AListenerMayKeepAnObject() async throws {
      try await withSdk { sdk in
        let (client, screen) = (Client.offline(user: "ann", scope: sdk.scope), sdk.scope.child())
        let keeper = Keeper()
        screen.alias(client).watch(listener: keeper)
        let created = try client.create(title: "plan")
        #expect([created] == keeper.kept.items)
        screen.close()
        #expect(keeper.kept.items.map(\.title) == ["plan"])
      }
    }

    @Test func s1AConstructorThatFailsOrPanicsClosesItsArguments() async throws {
      try await withSdk { sdk in
        let bell = CountingBell()
        let open = { try Session(token: Token(tag: $0), bell: bell, scope: sdk.scope) }
        #expect(await caught(Timeout.self) { try open("fail") } == Timeout(seconds: 5))
        #expect(await caught(RopewayError.self) { try open("crash") }?.kind == .panic)
        #expect(try bell.closes.items.count == 2 && sdk.handles == 0)
        try open(sdk.tag).close()
        #expect(sdk.noted("closed") == 1 && sdk.noted("dropped") == 1)
      }
    }

    @Test func s1AnObjectHasRustsOwnTraits() {
      let all = [Edition(major: 2), Edition(major: 1, minor: 9), Edition(major: 1, minor: 9)]
      #expect(Set(all).sorted().map(\.description) == ["1.9", "2.0"])
    }

    @Test func s2UnreachableProxiesAreReleasedAtOnceInAnyScope() async throws {
      try await withSdk { sdk in
        let token = Token(tag: "maker", scope: sdk.scope)
        for _ in 0..<10_000 { _ = token.child(tag: sdk.tag).tag }
        for try await list in token.batches(tag: sdk.tag, count: 1000) { #expect(list.count == 10) }
        for _ in 0..<1000 { _ = try token.cursor(tag: sdk.tag).position() }
        #expect(try sdk.handles == 1 && sdk.noted("dropped") == 21_000)
        #expect(try sdk.endpoint.snapshot().description.contains("Token of the library"))
        withExtendedLifetime(token) {}
      }
    }

    @Test func s2AnObjectIsDroppedAfterItsLastRunningCall() async throws {
      try await withSdk { sdk in
        let call = Task { [token = Token(tag: sdk.tag, scope: sdk.scope)] in
          try await offPool { try token.hold() }
        }
        try await sdk.awaitNote("entered")
        sdk.scope.close()
        #expect(sdk.noted("dropped") == 0)
        Journal.note(text: "\(sdk.tag) may leave")
        try await call.value
        try await sdk.awaitNote("dropped")
        #expect(sdk.noted("dropped") == 1)
      }
    }

    @Test func s2AScopesCloseEndsTheJobsFlowsAndListenersThatWentThroughIt() async throws {
      try await withSdk { sdk in
        let (token, screen) = (Token(tag: sdk.tag, scope: sdk.scope), sdk.scope.child())
        let (alias, bell) = (screen.alias(token), CountingBell())
        alias.keep(bell: bell)
        let call = Task { try await alias.hang() }
        var ticks = alias.ticks().makeAsyncIterator()
        #expect(try await ticks.next() == 1 && token.ringAll() == 1)
        try await sdk.awaitNote("started")
        try await screen.closeAndJoin()
        #expect(await caught(CancellationError.self) { try await call.value } != nil)
        #expect(await caught(CancellationError.self) { try await ticks.next() ?? 0 } != nil)
        #expect(sdk.noted("stopped") == 1 && bell.closes.items.count == 1 && token.ringAll() == 0)
        #expect(await caught(RopewayError.self) { try await alias.hang() }?.kind == .closed)
      }
    }
  }
}
