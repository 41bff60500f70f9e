import FixtureKit
import Testing

@Suite(.timeLimit(.minutes(2)))
struct FlowTests {
  private func expectWindow(_ app: App, _ flow: Flow<UInt32>, _ window: UInt32) async throws {
    var items: [UInt32] = []
    for try await item in flow.prefix(300) {
      if item == 0 { try await app.awaitTheirs("item", times: window) }
      #expect(try app.theirs("item") <= item + window)
      items.append(item)
    }
    #expect(items == Array(0..<300))
  }

  @Test func f1AFlowIsAResultWithNilsAnArgumentAndPartOfAValue() async throws {
    try await withApp { app in
      let gaps = try await app.subject.gaps().all()
      #expect(gaps == ["a", nil, "b"])
      #expect(try await app.subject.sum(numbers: Flow(1...1000)) == 500_500)
      #expect(try await app.workshop.bundle(tag: app.tag).numbers.all() == [1, 2, 3])
    }
  }

  @Test func f1WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F1")
  }

  @Test func f2AFlowIsColdAndRunsOnceForEachCollection() async throws {
    try await withApp { app in
      let flow = try app.numbers(100)
      #expect(try app.theirs("started") == 0)
      async let first = flow.all()
      async let second = flow.all()
      let both = try await [first, second]
      #expect(both == [Array(0..<100), Array(0..<100)])
      #expect(try app.theirs("started") == 2)
    }
  }

  @Test func f2ASecondCollectionRunsToItsEndWhileTheFirstWaits() async throws {
    try await withApp { app in
      let flow = try app.numbers(100)
      var (first, second): ([UInt32], [UInt32]) = ([], [])
      for try await item in flow {
        if item == 0 { second = try await flow.all() }
        first.append(item)
      }
      #expect([first, second] == [Array(0..<100), Array(0..<100)])
    }
  }

  @Test func f2WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F2")
  }

  @Test func f3AProducerStaysWithin64Items() async throws {
    try await withApp { app in
      try await expectWindow(app, app.numbers(1000), 64)
    }
  }

  @Test func f3TheEndpointsWindowCanBeOne() async throws {
    try await withApp(.init(flowWindow: 1)) { app in
      try await expectWindow(app, app.numbers(1000), 1)
    }
  }

  @Test func f3ABlockingProducerKeepsToItsOwnWindow() async throws {
    try await withApp { app in
      try await expectWindow(app, app.workshop.blockingNumbers(tag: app.tag, window: 3), 3)
    }
  }

  @Test func f3AnItemIsNotHeldBack() async throws {
    try await withApp { app in
      let items = try await app.numbers(1, .hang).prefix(1).all()
      #expect(items == [0])
    }
  }

  @Test func f3WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F3")
  }

  @Test func f4AFailureOrPanicComesAfterTheItems() async throws {
    try await withApp { app in
      for (ending, kind) in [(Ending.fail, RopewayError.Kind.failed), (.crash, .panic)] {
        var items: [UInt32] = []
        await expectError(kind, "as asked") {
          for try await item in try app.numbers(3, ending) { items.append(item) }
          return ()
        }
        #expect(items == [0, 1, 2])
      }
    }
  }

  @Test func f4ACancelledTaskDoesNotEndAsIfComplete() async throws {
    try await withApp { app in
      let collection = Task { try await app.numbers(0, .hang).all() }
      try await app.awaitTheirs("started")
      collection.cancel()
      await expectCancelled { try await collection.value }
      try await app.awaitTheirs("stopped")
    }
  }

  @Test func f4WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F4")
  }

  @Test func f5BreakingStopsAParkedProducerAndClosesItsItems() async throws {
    try await withApp { app in
      var delivered: (any Listener)?
      for try await child in try app.subject.children(tag: app.tag) {
        delivered = child
        try await app.awaitTheirs("made", times: 64)
        break
      }
      try await app.awaitTheirs("stopped")
      try await app.awaitTheirs("closed", times: 63)
      try #require(delivered).hear(text: "still open")
      #expect(try [app.theirs("made"), app.theirs("closed")] == [64, 63])
    }
  }

  @Test func f5ClosingTheScopeOrTheEndpointCancelsACollection() async throws {
    try await withApp { app in
      for (subject, close) in [(app.subject, app.scope.close), (app.witness, app.endpoint.close)] {
        var items = try subject.numbers(tag: app.tag, count: 10, ending: .hang).makeAsyncIterator()
        let first = try await items.next()
        close()
        #expect(first == 0)
        await expectCancelled { try await items.next() as Any }
      }
    }
  }

  @Test func f5ClosingTheEndpointCancelsAHotCollection() async throws {
    try await withApp { app in
      await expectCancelled {
        for try await _ in try app.subject.level() { app.endpoint.close() }
        return ()
      }
    }
  }

  @Test func f5WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F5")
  }

  @Test func f3ABurstOf10000MeetsASlowCollector() async throws {
    try await withApp { app in
      var expected: UInt32 = 0
      for try await item in try app.numbers(10_000) {
        if item % 500 == 0 { try await Task.sleep(for: .milliseconds(5)) }
        let made = try app.theirs("item")
        #expect(item == expected && made <= item + 64)
        expected += 1
      }
      #expect(expected == 10_000)
    }
  }

  @Test func f6AFlowThatIsNeverCollectedGoesWhenItIsDeinitialisedOrWithItsScope() async throws {
    try await withApp { app in
      _ = try app.workshop.spawningFlow(tag: "\(app.tag) dropped")
      let kept = try app.scope.alias(app.workshop).spawningFlow(tag: app.tag)
      try await app.awaitTheirs("dropped flow freed")
      #expect(try app.theirs("flow freed") == 0)
      app.scope.close()
      try await app.awaitTheirs("flow freed")
      await expectError(.closed) { try await kept.all() }
    }
  }

  @Test func f6WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F6")
  }
}
