import FixtureKit
import Foundation
import Testing

@Suite(.timeLimit(.minutes(2)))
struct ErrorTests {

  @Test func e1ADeclaredErrorCrossesTypedWithItsText() async throws {
    try await withApp { app in
      #expect(throws: Refusal.notToday) { try app.subject.refuse(code: 0) }
      let error = await thrown { try app.subject.refuse(code: 1) }
      #expect(error as? Refusal == .tooDear(item: "tea", cents: 250))
      #expect(error?.localizedDescription == "tea costs 250 cents")
      await #expect(throws: Refusal.numbered(7)) { try await app.subject.refuseLater(code: 7) }
      app.scope.close()
      await expectError(.closed) { try app.subject.refuse(code: 0) }
    }
  }

  @Test func e1WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("E1")
  }

  @Test func e2AnAnyhowErrorKeepsItsTypeMessageAndCauses() async throws {
    try await withApp { app in
      let error = await thrown(by: app.subject.fail) as? RopewayError
      #expect(error == RopewayError(.failed, "outer", typeName: "anyhow::Error", causes: ["inner"]))
    }
  }

  @Test func e2AnUndeclaredErrorComesBackThroughRust() async throws {
    try await withApp { app in
      let error = await thrown {
        try app.subject.lend(listener: { _ in throw OuterError() }, ending: .complete)
      }
      #expect(
        error as? RopewayError
          == RopewayError(.failed, "outer", typeName: "ContractTests.OuterError", causes: ["inner"])
      )
    }
  }

  @Test func e2AnErrorOfAnyClassKeepsItsCauses() async throws {
    final class Plain: LocalizedError {
      var errorDescription: String? { "plain" }
    }
    let cases: [(any Error, [String])] = [
      (Plain(), []),
      (NSError(domain: "app", code: 1, userInfo: [NSUnderlyingErrorKey: Plain()]), ["plain"]),
      (
        CocoaError(.fileNoSuchFile, userInfo: [NSUnderlyingErrorKey: OuterError()]),
        ["outer", "inner"]
      ),
    ]
    try await withApp { app in
      for (sent, causes) in cases {
        let error = await thrown {
          try app.subject.lend(listener: { _ in throw sent }, ending: .complete)
        }
        #expect((error as? RopewayError)?.causes == causes)
      }
    }
  }

  @Test func e2WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("E2")
  }

  @Test func e3APanicIsAnErrorForTheCaller() async throws {
    try await withApp { app in
      await expectError(.panic, "crashed as asked") {
        try app.subject.lend(listener: { _ in }, ending: .crash)
      }
      await expectError(.panic, "the future blew up") { try await app.workshop.panicLater() }
      await expectError(.panic, "crashed as asked") { try await app.numbers(0, .crash).all() }
      let sum = try app.subject.add(a: 1, b: 2)
      #expect(sum == 3)
    }
  }

  @Test func e3APanicWithNoCallerIsAnEvent() async throws {
    try await withApp { app in
      app.endpoint.onEvent { event in
        guard let error = event.error as? RopewayError, error.kind == .panic else { return }
        Journal.note("\(app.tag) \(event.service) \(error.localizedDescription)")
      }
      for inHook in [true, false] { try app.workshop.bomb(inHook: inHook).close() }
      let expected = ["hook", "destructor"].map { "Listener Rust panicked: the \($0) blew up" }
      #expect(Journal.starting("\(app.tag) ") == expected)
      let sum = try app.subject.add(a: 1, b: 2)
      #expect(sum == 3)
    }
  }

  @Test func e5EachLimitHoldsAndCanBeSet() async throws {
    try await withApp { app in
      await expectError(.limit, "268435456 bytes") {
        try app.workshop.echoBytes(value: Data(count: 257 << 20))
      }
    }
    try await withApp(.init(maxFrameBytes: 500, maxDepth: 2, maxHandles: 4)) { app in
      await expectError(.limit, "500 bytes") { try app.workshop.echoBytes(value: Data(count: 501)) }
      await expectError(.limit, "500 bytes") { try app.workshop.repeat(text: "long", times: 200) }
      let chain = Chain(link: 0, next: Chain(link: 0, next: Chain(link: 0, next: nil)))
      await expectError(.limit, "2 deep") { try app.workshop.echoChain(value: chain) }
      _ = try app.subject.child(tag: app.tag)
      await expectError(.limit, "4 open handles") { try app.subject.child(tag: app.tag) }
      await expectError(.limit, "4 open handles") {
        try app.subject.keepScoped(listener: Noting(app.tag))
      }
      #expect(try (app.theirs("closed"), app.ours("closed")) == (1, 1))
    }
    await expectError(.invalid, "depth") { try FixtureLibrary.open(options: .init(maxDepth: -1)) }
  }
}
