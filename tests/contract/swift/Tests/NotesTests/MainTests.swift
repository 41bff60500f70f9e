import Foundation
import NotesKit
import Testing

/// How many calls can wait for the main thread.
private let bound: UInt32 = 65_536

/// A ticker with one display, which listens in a scope of its own.
private struct Stage {
  let ticker: Ticker
  let screen: Scope
  let display = Display()

  var lines: [UInt32] { display.heard.lines.items }

  init(_ sdk: Sdk) {
    (ticker, screen) = (Ticker(scope: sdk.scope), sdk.scope.child())
    screen.alias(ticker).watch(screen: display)
  }
}

extension Notes {
  @Suite struct MainTests {
    @Test func s6CallsFromManyThreadsArriveOnTheMainThreadInEachOnesOrder() async throws {
      try await withSdk { sdk in
        let (stage, threads) = (Stage(sdk), [UInt32](0..<8))
        try await withThrowingTaskGroup(of: Void.self) { group in
          for thread in threads {
            group.addTask {
              try await offPool { stage.ticker.send(first: thread * 1000, count: 300) }
            }
          }
          try await group.waitForAll()
        }
        await sdk.flush()
        for first in threads.map({ $0 * 1000 }) {
          #expect(stage.lines.filter { $0 / 1000 * 1000 == first } == Array(first..<first + 300))
        }
      }
    }

    @Test func s6ACallFromTheMainThreadWaitsItsTurnAndOutlastsALoan() async throws {
      try await withSdk { sdk in
        let heard = Heard()
        await MainActor.run {
          work(steps: 3, progress: { heard.add($0) }, scope: sdk.scope)
          #expect(heard.lines.items == [])
        }
        await sdk.flush()
        #expect(heard.lines.items == [1, 2, 3])
      }
    }

    @Test func s6AnAsyncCallAndADefaultBodyKeepTheirPlaces() async throws {
      try await withSdk { sdk in
        let stage = Stage(sdk)
        for _ in 0..<50 {
          let answer = try await stage.ticker.ask(question: "ready")
          #expect(answer == "ready!")
          await sdk.flush()
          #expect(stage.display.heard.lines.drain() == [1, 1, Display.asked, 2])
        }
      }
    }

    @Test func s6NothingArrivesAfterItsScopeHasClosed() async throws {
      try await withSdk { sdk in
        let (stage, other) = (Stage(sdk), Display())
        stage.ticker.watch(screen: other)
        await MainActor.run {
          stage.display.onShow = { [screen = stage.screen] in if $0 == 2 { screen.close() } }
          stage.ticker.send(first: 0, count: 9)
        }
        await sdk.flush()
        #expect(stage.lines == [0, 1, 2] && other.heard.lines.items == Array(0..<9))
        #expect(stage.display.heard.closes.items.count == 1 && stage.ticker.audience() == 1)
      }
    }

    @Test func s6ACloseReleasesWhatWaitsWithNoHelpFromTheMainThread() async throws {
      try await withSdk { sdk in
        let stage = Stage(sdk)
        try await MainActor.run {
          try stage.ticker.offer(token: Token(tag: sdk.tag, scope: sdk.scope))
          #expect(sdk.noted("dropped") == 0)
          stage.screen.close()
          #expect(sdk.noted("dropped") == 1 && stage.display.heard.closes.items.count == 1)
        }
        await sdk.flush()
      }
    }

    @Test func s6NoAsyncCallStartsAfterItsScopeHasClosed() async throws {
      try await withSdk { sdk in
        let stage = Stage(sdk)
        let atClose = Log<[UInt32]>()
        await MainActor.run {
          // Most often this runs between the turn that takes the question and the task for it.
          stage.display.onShow = { [screen = stage.screen, heard = stage.display.heard] _ in
            DispatchQueue.main.async {
              screen.close()
              atClose.add(heard.lines.items)
            }
          }
        }
        _ = try? await stage.ticker.ask(question: "")
        await sdk.flush()
        #expect(stage.lines == atClose.items.first)
      }
    }

    @Test func s6AQueuedCallsFailureIsAnEvent() async throws {
      try await withSdk { sdk in
        let stage = Stage(sdk)
        try stage.ticker.offer(token: Token(tag: sdk.tag, scope: sdk.scope))
        await sdk.flush()
        #expect(sdk.failures.drain() == ["offer"] && sdk.noted("dropped") == 1)
      }
    }

    @Test func s6AFullQueueRefusesCallsOnlyWhileTheMainThreadStandsStill() async throws {
      try await withSdk { sdk in
        let stage = Stage(sdk)
        await withCheckedContinuation { ended in
          DispatchQueue.main.async {
            stage.display.onShow = { [ticker = stage.ticker, screen = stage.screen] line in
              if line == 0 { ticker.send(first: bound, count: 1) }
              // To hear them all would take seconds under the sanitizer.
              guard line == 99 else { return }
              screen.close()
              ended.resume()
            }
            stage.ticker.send(first: 0, count: bound + 2)
          }
        }
        #expect(sdk.failures.drain() == ["show", "show"] && stage.lines == Array(0..<100))
      }
    }

    @Test func s6RustCanImplementAMainServiceToo() async throws {
      try await withSdk { sdk in
        let heard = Heard()
        let relay = relayProgress(next: { heard.add($0) }, scope: sdk.scope)
        await relay.advanced(done: 7)
        work(steps: 2, progress: relay, scope: sdk.scope)
        await sdk.flush()
        #expect(heard.lines.items == [7, 1, 2])
      }
    }
  }
}
