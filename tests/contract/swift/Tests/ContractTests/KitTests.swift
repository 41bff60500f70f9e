import FixtureKit
import Foundation
import PricesKit
import PricesKitMocks
import RopewayTesting
import Testing

/// The parts of the testing kit that use a real endpoint, or that the sanitizer should see.
@Suite(.timeLimit(.minutes(2)))
struct KitTests {
  @Test func whatIsLentToAFakeIsClosedAfterTheCall() async throws {
    try await withLeakCheck(PricesLibrary.open()) { scope in
      let (mock, lent) = (MockPriceService(), Captor<any PriceListener>())
      mock.mock.replay(listener: .capture(lent)).returns()
      let prices = try scope.loopback(PriceService.self, mock)
      try prices.replay(symbol: "ACME") { _ in }
      #expect(throws: RopewayError.self) { try lent.value?.priceChanged(quote: .fake()) }
    }
    try await withApp { app in
      let fake = try app.scope.loopback(Subject.self, SwiftSubject(app.endpoint))
      let bundle = FixtureKit.Bundle(
        first: Noting(app.tag), slots: [], named: [:], numbers: Flow([]))
      try fake.keepLentBundle(bundle: bundle)
      #expect(
        try fake.poke().map { $0.contains("only lent to `Subject.keep_lent_bundle`") } == [true])
      #expect(app.ours("closed") == 1)
    }
  }

  @Test func whatAFakeReturnsOrEmitsIsAProxyInTheScope() async throws {
    try await withApp { app in
      let fake = try app.scope.loopback(Subject.self, SwiftSubject(app.endpoint))
      let emitted = try await fake.children(tag: "\(app.tag) flow").prefix(1).all()
      let children = try await [fake.child(tag: app.tag), fake.childLater(tag: app.tag)] + emitted
      try fake.keepScoped(listener: Noting(app.tag))
      #expect(try fake.firstKept() is Noting)
      #expect(try app.endpoint.snapshot().description.contains("Listener of a fake"))
      try await app.scope.closeAndJoin()
      #expect(app.ours("closed") == 3)
      for child in children { await expectError(.closed, "scope") { try child.hear(text: "x") } }
    }
  }

  @Test func errorsAndCancellationCrossALoopback() async throws {
    try await withApp { app in
      let fake = try app.scope.loopback(Subject.self, SwiftSubject(app.endpoint))
      #expect(throws: Refusal.notToday) { try fake.refuse(code: 0) }
      let call = Task { try await fake.hang(tag: app.tag, listeners: [Noting(app.tag)]) }
      try await Journal.wait(for: "\(app.tag) started")
      try await app.scope.closeAndJoin()
      #expect(app.ours("stopped") == 1 && app.ours("closed") == 1)
      await expectCancelled { try await call.value }
    }
  }

  @Test func aLeakFailsTheTestWithTheSnapshot() async throws {
    let line = #line + 2
    try await withKnownIssue {
      try await withLeakCheck(PricesLibrary.open()) { scope in
        try scope.take(PriceService.self, "prices").audit { _ in }
      }
    } matching: { issue in
      let message = issue.comments.first?.rawValue ?? ""
      return issue.sourceLocation?.line == line
        && message.hasPrefix("the test has leaked, with open handles: 1")
        && message.contains("PriceListener of the host, from PriceService.audit")
    }
  }

  @Test func aCallThatOutlivesTheScopeFailsTheTest() async throws {
    let tag = Journal.tag()
    defer { Journal.note("\(tag) release") }
    try await withKnownIssue {
      try await withLeakCheck(FixtureLibrary.open()) { scope in
        let stuck = Noting(tag) { try Journal.block(until: "\(tag) release", times: 1) }
        let proxy = try scope.loopback(Listener.self, stuck)
        Thread.detachNewThread { try? proxy.hear(text: "x") }
        try await Journal.wait(for: "\(tag) heard")
      }
    } matching: {
      $0.comments.first?.rawValue.hasPrefix("a call or hook is still running") == true
    }
  }

  @Test func aSpyWrapsAProxyAndRustCallsAMock() async throws {
    try await withLeakCheck(PricesLibrary.open()) { scope in
      let proxy = try scope.take(PriceService.self, "prices")
      let (spy, listener) = (MockPriceService(spying: proxy), MockPriceListener(.autoUnit))
      try spy.replay(symbol: "ACME", listener: listener)
      spy.close()
      verifySequence(
        spy.mock.replay(listener: .same(as: listener)),
        listener.mock.priceChanged(quote: .that { $0.cents == 100 }), listener.mock.close(),
        spy.mock.close())
      await expectError(.closed, "by its holder") { try proxy.marketOpen() }
    }
  }

  @Test func aMockServesManyTasksAtOnce() async throws {
    let (prices, symbols) = (MockPriceService(), Captor<String>())
    prices.mock.quote(symbol: .capture(symbols))
      .answers(inTurn: (0..<400).map { .returns(.fake(cents: $0)) })
    let cents = try await withThrowingTaskGroup(of: Int64.self) { group in
      for number in 0..<400 {
        group.addTask {
          prices.mock.ticks().emits([])
          return try await prices.quote(symbol: "\(number)").cents
        }
      }
      return try await group.all()
    }
    #expect(cents.sorted() == Array(0..<400) && Set(symbols.values).count == 400)
    verify(prices.mock.quote(), .exactly(400))
  }
}
