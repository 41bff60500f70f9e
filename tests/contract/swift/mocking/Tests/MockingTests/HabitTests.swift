import Foundation
import NotesKitMocks
import RopewayTesting
import Testing

struct HabitTests {
  @Test func aPropertysSetterIsRecordedAndSpiedOn() {
    let (player, dial) = (MockPlayer(.autoUnit), MockDial(.autofill))
    player.mock.volume.returns(4)
    player.volume += 1
    MockDial(spying: dial).level = 3
    verify(player.mock.setVolume(volume: 5))
    verify(dial.mock.setLevel(level: 3))
  }

  @Test func theWellKnownTypesHaveFakesAndAPairHasAMatcher() throws {
    let (courier, fake) = (MockCourier(.autofill), Attachment.fake(size: 3))
    #expect(fake.id.uuidString.hasPrefix("00000000") && fake.link.host == "example.com")
    #expect(try courier.pair(pair: (fake.id, 2)) == (fake.id, 0) && fake.page == (0, ""))
    #expect(try MockHead(.autofill).position().value == HashablePair(0, 0))
    verify(courier.mock.pair(pair: .pair(.equal(to: fake.id), 2)))
  }

  @Test func aMockOfAMainServiceIsMadeAnywhereAndCalledOnTheMainActor() async throws {
    let screen = MockScreen(.autoUnit)
    screen.mock.ask().returns("yes")
    let spy: any Screen = MockScreen(spying: screen)
    await spy.show(line: 1)
    #expect(try await spy.ask(question: "ready") == "yes")
    verifySequence(screen.mock.show(line: 1), screen.mock.ask(question: "ready"))
  }

  @MainActor
  @Test func aMockCanCallTheWeakListenerThatItWasGiven() {
    let (ticker, screen, given) = (
      MockTicker(.autoUnit), MockScreen(.autoUnit), Captor<any Screen>()
    )
    ticker.watch(screen: weakly(screen))
    verify(ticker.mock.watch(screen: .same(as: screen) && .capture(given)))
    given.value?.show(line: 2)
    verify(screen.mock.show(line: 2))
  }

  @Test func eachMockOfAnObjectHasItsOwnID() {
    let (first, second) = (MockTicker(), MockTicker())
    #expect(first.id == first.id && first.id != second.id)
  }
}
