import Foundation
import NotesKit
import Testing

/// It owns the scope that it listens in.
@MainActor
private final class ViewModel: Display {
  private let owner: ScopeOwner

  init(_ ticker: Ticker, in endpoint: Endpoint, _ heard: Heard) {
    owner = ScopeOwner(endpoint.scope())
    super.init(heard)
    owner.scope.alias(ticker).watch(screen: weakly(self))
  }
}

private final class Knob: Dial, @unchecked Sendable {
  var level: UInt8 = 1
  let caption = "knob"

  func setCaption(caption: String) {}
}

extension Notes {
  @Suite struct WeakTests {
    @Test func s7AViewModelThatOwnsItsScopeHearsEverythingAndIsFreed() async throws {
      try await withSdk { sdk in
        let (ticker, heard) = (Ticker(scope: sdk.scope), Heard())
        var model: ViewModel? = await ViewModel(ticker, in: sdk.endpoint, heard)
        weak var freed = model
        ticker.send(first: 0, count: 100)
        let answer = try await ticker.ask(question: "there")
        await sdk.flush()
        #expect(answer == "there!")
        #expect(heard.lines.items == Array(0..<100) + [1, 1, Display.asked, 2])
        // The task that answered may hold it until the main thread's next turn.
        await MainActor.run {}
        model = nil
        #expect(freed == nil && ticker.audience() == 0)
        freed = nil
      }
    }

    @Test func s7AListenerThatHasGoneIsClosedByItsNextCallWhichIsNoFailure() async throws {
      try await withSdk { sdk in
        let token = Token(tag: "keeper", scope: sdk.scope)
        var bell: CountingBell? = CountingBell()
        let closes = bell!.closes
        token.keep(bell: weakly(bell!))
        #expect(token.ringAll() == 1)
        bell = nil
        let closed = Log<String>()
        sdk.endpoint.onEvent { if $0.kind == .close { closed.add($0.service) } }
        #expect(token.ringAll() == 0 && closed.items == ["Bell"] && closes.items == [])
      }
    }

    @Test func s7CallsThatWaitForAListenerThatHasGoneAreDropped() async throws {
      try await withSdk { sdk in
        let (ticker, heard) = (Ticker(scope: sdk.scope), Heard())
        await MainActor.run {
          let display = Display(heard)
          ticker.watch(screen: weakly(display))
          withExtendedLifetime(display) { ticker.send(first: 0, count: 5) }
        }
        await sdk.flush()
        #expect(heard.lines.items == [] && ticker.audience() == 0)
      }
    }

    @Test func s7ListenersThatHaveGoneDoNotPileUpThoughNoneIsCalled() async throws {
      try await withSdk { sdk in
        let (ticker, kept) = (Ticker(scope: sdk.scope), Display())
        ticker.watch(screen: weakly(kept))
        for _ in 0..<1000 {
          let display = Display()
          withExtendedLifetime(display) { ticker.watch(screen: weakly(display)) }
        }
        #expect(ticker.audience() < 100)
        let handles = try sdk.handles
        #expect(handles == 2 && ticker.audience() == 1)
        withExtendedLifetime(kept) {}
      }
    }

    @Test func s7AWeakListenerIsTheSameAsItsOwnerWhoseHookRunsOnce() async throws {
      try await withSdk { sdk in
        let (ticker, display) = (Ticker(scope: sdk.scope), Display())
        #expect(
          weakly(weakly(display)).isSame(as: display) && !weakly(display).isSame(as: Display()))
        ticker.watch(screen: weakly(display))
        ticker.watch(screen: weakly(display))
        #expect(ticker.audience() == 2 && display.heard.closes.items == [])
        ticker.unwatch(screen: display)
        #expect(ticker.audience() == 0 && display.heard.closes.items.count == 1)
      }
    }

    @Test func s7SwiftCanCallAWeakServiceWhichIsClosedOnceItsOwnerHasGone() async throws {
      var knob: Knob? = Knob()
      let dial = weakly(knob!)
      dial.level += 1
      try turn(dial: dial)
      #expect(try knob?.level == 3 && dial.caption == "knob")
      knob = nil
      dial.level = 9
      #expect(dial.level == 0)
      #expect(await caught(RopewayError.self) { try dial.caption }?.kind == .closed)
      #expect(await caught(RopewayError.self) { try turn(dial: dial) }?.kind == .closed)
    }

    @Test func s7AnOwnerMayGoWhileOtherThreadsCallIt() async throws {
      try await withSdk { sdk in
        let token = Token(tag: "keeper", scope: sdk.scope)
        async let ringing: Void = offPool { for _ in 0..<300 { _ = token.ringAll() } }
        for _ in 0..<300 {
          let bell = CountingBell()
          token.keep(bell: weakly(bell))
          #expect(token.ring(bell: weakly(bell)))
          withExtendedLifetime(bell) {}
        }
        try await ringing
        #expect(try token.ringAll() == 0 && sdk.handles == 1)
      }
    }
  }
}
