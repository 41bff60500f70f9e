import FixtureKitMocks
import Foundation
import RopewayTesting
import Testing

@Suite struct ModeTests {
  @Test func aStrictMockFailsWhereItWasMadeAndThrows() async {
    let (subject, line) = (MockSubject(), #line)
    subject.mock.add(a: 1).returns(0)
    let message = """
      no stub matches Subject.add(a: 2, b: 3)
      stubbed:
        Subject.add(a: 1, b: any)
      """
    await expectFailure(message, line: line) {
      #expect { try subject.add(a: 2, b: 3) } throws: { ($0 as? MockError)?.description == message }
    }
    await expectFailure("no stub matches Subject.forget()") { try subject.forget() }
    subject.close()
    verify(subject.mock.close(), .exactly(1))
  }

  @Test func anAutoUnitMockAnswersOnlyWhatHasNoResult() async throws {
    let subject = MockSubject(.autoUnit)
    try subject.forget()
    try await subject.refuseLater(code: 1)
    await expectFailure("no stub matches Subject.sumKept()") { _ = try await subject.sumKept() }
  }

  @Test func anAutofillMockAnswersAll() async throws {
    let subject = MockSubject(.autofill)
    #expect(try await subject.addLater(a: 1, b: 2) == 0)
    #expect(try subject.echo(value: .fake(flag: true)) == .fake())
    #expect(try subject.pet(tag: "x").badge == Badge(text: ""))
    #expect(try await subject.gaps().all() == [])
    #expect(try await subject.level().all() == [0])
    #expect(try subject.level().value == 0)
    #expect(try await subject.news(replay: 1, dropOldest: true).all() == [])
  }

  @Test func aSpyCallsTheOriginalUnlessItIsStubbed() async throws {
    let real = MockSubject()
    real.mock.add().runs { a, b in a + b }
    real.mock.addLater().runs { a, b in a + b }
    let spy = MockSubject(spying: real)
    #expect(try await [spy.add(a: 1, b: 2), spy.addLater(a: 3, b: 4)] == [3, 7])
    spy.mock.add().returns(-1)
    spy.mock.add(a: 5).callsOriginal()
    #expect(try [spy.add(a: 1, b: 2), spy.add(a: 5, b: 2)] == [-1, 7])
    spy.close()
    verify(spy.mock.add(), .exactly(3))
    verify(real.mock.close())
  }

  @Test func onlyASpyHasAnOriginal() async {
    let subject = MockSubject(.autofill)
    subject.mock.forget().callsOriginal()
    await expectFailure(
      "Subject.forget() has no original to call: make the mock with `init(spying:)`"
    ) { try subject.forget() }
  }

  @Test func aFakeValueIsZeroAtEveryDepth() async throws {
    let numbers = Numbers(
      tiny: 0, small: 0, medium: 0, large: 0, tinyUnsigned: 0, smallUnsigned: 0, mediumUnsigned: 0,
      largeUnsigned: 0, single: 0, wide: 0)
    let zero = Everything(
      flag: false, numbers: numbers, text: "", bytes: Data(), maybe: 5, list: [], nested: [],
      hashMap: [:], treeMap: [:], hashSet: [], treeSet: [], boxed: Serial(0), tree: .bare,
      chain: Chain(link: 0, next: nil), duration: 0, time: Date(timeIntervalSince1970: 0))
    #expect(Everything.fake(maybe: 5) == zero)
    #expect(Colour.fake() == .red && Slot.fake() == .empty && Serial.fake(7) == Serial(7))
    #expect(try await FixtureKitAPI.Bundle.fake().numbers.all() == [])
    try TooMuch.fake().listener.hear(text: "it does nothing")
  }
}
