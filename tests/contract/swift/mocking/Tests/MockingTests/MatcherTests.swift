import FixtureKitMocks
import RopewayTesting
import Testing

@Suite struct MatcherTests {
  let subject = MockSubject(.autofill)

  private static let numbers: [(Matcher<Int32>, String, [Int32])] = [
    (.any, "any", [1, 2, 3]),
    (2, "2", [2]),
    (.less(than: 2), "< 2", [1]),
    (.greater(than: 2), "> 2", [3]),
    (.within(1..<3), "in 1..<3", [1, 2]),
    (.within(2...), "in 2...", [2, 3]),
    (.within(...2), "in ...2", [1, 2]),
    (.that("odd") { $0 % 2 == 1 }, "odd", [1, 3]),
    (.greater(than: 1) && .less(than: 3), "(> 1 and < 3)", [2]),
    (.equal(to: 1) || .equal(to: 3), "(1 or 3)", [1, 3]),
    (!.equal(to: 1), "not 1", [2, 3]),
  ]

  @Test(arguments: numbers)
  func itMatchesSome(matcher: Matcher<Int32>, words: String, matched: [Int32]) throws {
    subject.mock.add(a: matcher).returns(1)
    #expect(try [1, 2, 3].filter { try subject.add(a: $0, b: 0) == 1 } == matched)
    #expect(matcher.description == words)
  }

  @Test func aServiceMatchesByIdentity() throws {
    let (one, other) = (MockListener(), MockListener())
    subject.mock.keeps(listener: .same(as: one)).returns(true)
    #expect(try [one, other].map(subject.keeps) == [true, false])
  }

  @Test func anOptionalMatchesNilOrAValue() async throws {
    let workshop = MockWorkshop(.autofill)
    workshop.mock.greet(name: .isNil()).returns("nobody")
    workshop.mock.greet(name: .equal(to: "Ada")).returns("Ada")
    #expect(try [nil, "Ada", "Bo"].map(workshop.greet) == ["nobody", "Ada", ""])
    verify(workshop.mock.greet(name: !.isNil()), .exactly(2))
  }

  @Test func onlyTheStubThatAnswersCaptures() throws {
    let (first, second) = (Captor<Int32>(), Captor<Int32>())
    subject.mock.add(a: .capture(first)).returns(1)
    subject.mock.add(a: .capture(second) && .less(than: 5), b: 9).returns(2)
    for (a, b) in [(1, 9), (2, 0), (3, 9), (7, 9)] as [(Int32, Int32)] {
      _ = try subject.add(a: a, b: b)
    }
    #expect(first.values == [2, 7] && second.values == [1, 3] && second.value == 3)
  }

  @Test func aCheckCapturesOnlyIfItPassesAndOnlyOnTheSideThatMatched() async throws {
    let captor = Captor<String>()
    for note in ["a", "b"] { _ = try subject.count(note: note) }
    withKnownIssue { verify(subject.mock.count(note: .capture(captor)), .never) }
    #expect(captor.value == nil)
    verify(subject.mock.count(note: "a" || .capture(captor)), .exactly(2))
    #expect(captor.values == ["b"])
  }
}
