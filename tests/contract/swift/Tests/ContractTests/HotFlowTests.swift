import FixtureKit
import Observation
import Testing

@Suite(.timeLimit(.minutes(2)))
struct HotFlowTests {
  @Test func f7TheValueReadsAtOnceAndStaysAfterClose() async throws {
    try await withApp { app in
      let level = try app.subject.level()
      try app.subject.setLevel(level: 5)
      #expect(level.value == 5)
      var values = level.makeAsyncIterator()
      let first = try await values.next()
      app.scope.close()
      try app.witness.setLevel(level: 6)
      #expect(first == 5 && level.value == 5)
      await expectCancelled { try await values.next() as Any }
    }
  }

  @Test func f7ACollectorGetsTheValueThenTheLatestAndNothingTwice() async throws {
    try await withApp { app in
      var seen: [Int32] = []
      for try await level in try app.subject.level() {
        seen.append(level)
        if level == 101 { break }
        for next: Int32 in level == 0 ? Array(1...100) : [7, 100, 100, 101] {
          try app.subject.setLevel(level: next)
        }
      }
      #expect(seen == [0, 100, 101])
      let ours = MutableStateFlow<Int32>(9)
      #expect(try await app.workshop.readLevel(level: ours.flow) == [9, 9])
    }
  }

  @Test func f7AnObservedStateFollowsTheFlowUntilItGoes() async throws {
    try await withApp { app in
      do {
        let state = await ObservedState(try app.subject.level())
        await MainActor.run {
          #expect(
            withObservationTracking(
              { state.value }, onChange: { Journal.note("\(app.tag) changed") }) == 0)
        }
        try app.subject.setLevel(level: 3)
        try await Journal.wait(for: "\(app.tag) changed")
        try await eventually { await state.value == 3 }
      }
      try await eventually { try app.endpoint.snapshot().jobs == 0 }
    }
  }

  @Test func f7WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F7")
  }

  @Test func f8EachCollectorGetsTheReplayCacheThenAllTheRestAndFinishesWithTheProducer()
    async throws
  {
    try await withApp { app in
      let news = try app.subject.news(replay: 2, dropOldest: false)
      try await app.subject.announce(tag: app.tag, first: 0, end: 5)
      #expect(news.replayCache == [3, 4])
      async let first = news.all()
      async let second = news.all()
      try await eventually { try app.endpoint.snapshot().jobs == 2 }
      try await app.subject.announce(tag: app.tag, first: 5, end: 100)
      _ = try app.subject.news(replay: 0, dropOldest: false)
      #expect(try await [first, second] == [Array(3..<100), Array(3..<100)])
    }
  }

  @Test func f8ASlowCollectorHoldsTheEmitterBackOrLosesTheOldest() async throws {
    try await withApp { app in
      var items = try app.subject.news(replay: 2, dropOldest: false).makeAsyncIterator()
      let call = Task { try await app.subject.announce(tag: app.tag, first: 0, end: 100) }
      for expected: UInt32 in 0..<100 {
        let (item, announced) = (try await items.next(), try app.theirs("announced"))
        #expect(item == expected && announced <= expected + 5)
      }
      try await call.value

      items = try app.subject.news(replay: 2, dropOldest: true).makeAsyncIterator()
      try await app.subject.announce(tag: app.tag, first: 0, end: 1)
      let first = try await items.next()
      try await app.subject.announce(tag: app.tag, first: 1, end: 100)
      let rest = [try await items.next(), try await items.next()]
      #expect(first == 0 && rest == [98, 99])
    }
  }

  @Test func f8WithSwiftAsTheImplementer() async throws {
    try await withSwiftAsImplementer("F8")
    try await withSwiftAsImplementer("finishing")
  }
}
