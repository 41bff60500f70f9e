import FixtureKitMocks
import RopewayTesting
import Testing

@Suite(.timeLimit(.minutes(1))) struct VerifyTests {
  let listener = MockListener(.autoUnit)
  let pet = MockPet(.autofill)

  init() throws {
    try listener.hear(text: "a")
    _ = try pet.badge
    try listener.hear(text: "b")
  }

  private static let counts: [(Times, Times, String)] = [
    (.exactly(2), .exactly(1), "exactly 1"),
    (.atLeast(2), .atLeast(3), "at least 3"),
    (.atMost(2), .atMost(1), "at most 1"),
    (.within(1...2), .within(3...4), "3 to 4"),
    (.within(2...3), .never, "exactly 0"),
  ]

  @Test(arguments: counts)
  func aCountPassesOrFailsAtItsLine(right: Times, wrong: Times, words: String) async {
    verify(listener.mock.hear(), right)
    let message = """
      expected \(words) of this call, and there were 2
      expected:
        Listener.hear(text: any)
      called:
        Listener.hear(text: "a")
        Listener.hear(text: "b")
      """
    await expectFailure(message, line: #line) { verify(listener.mock.hear(), wrong) }
  }

  @Test func aCheckWaitsUntilItsTimeout() async {
    async let late: Void = {
      try? await Task.sleep(for: .milliseconds(20))
      listener.close()
    }()
    await verify(listener.mock.close(), timeout: 30)
    await late
    let (idle, message) = (
      MockListener(),
      """
      expected at least 1 of this call within 0.01 s, and there were 0
      expected:
        Listener.close()
      called: nothing
      """
    )
    await expectFailure(message, line: #line) { await verify(idle.mock.close(), timeout: 0.01) }
  }

  @Test func anOrderSpansMocksAndAllowsGaps() async {
    verifyOrder(listener.mock.hear(text: "a"), listener.mock.hear(text: "b"))
    verifyOrder(pet.mock.badge, listener.mock.hear())
    let message = """
      expected these calls in this order
      expected:
        Listener.hear(text: "b")
        Pet.badge  <- missing
      called:
        Listener.hear(text: "a")
        Pet.badge
        Listener.hear(text: "b")
      """
    let late = listener.mock.hear(text: "b")
    await expectFailure(message, line: #line) { verifyOrder(late, pet.mock.badge) }
  }

  @Test func anExhaustiveCheckWantsAllInAnyOrder() async {
    verifyAll(pet.mock.badge, listener.mock.hear())
    let message = """
      expected these calls and no other
      expected:
        Listener.hear(text: "b")
        Listener.close()  <- missing
      called:
        Listener.hear(text: "a")  <- not expected
        Listener.hear(text: "b")
      """
    let late = listener.mock.hear(text: "b")
    await expectFailure(message, line: #line) { verifyAll(late, listener.mock.close()) }
    withKnownIssue { verifyAll(late) }
    withKnownIssue { verifyAll(listener.mock.hear(), listener.mock.close()) }
    await expectFailure("expected these calls and no other, but none is listed") { verifyAll() }
  }

  @Test func aSequenceWantsAllInOrder() async {
    let any = listener.mock.hear()
    verifySequence(any, pet.mock.badge, any)
    let message = """
      expected exactly this sequence of calls
      expected:
        Listener.hear(text: any)
      called:
        Listener.hear(text: "a")
        Listener.hear(text: "b")  <- not expected
      """
    await expectFailure(message, line: #line) { verifySequence(any) }
    withKnownIssue { verifySequence(any, any, pet.mock.badge) }
    withKnownIssue { verifySequence(any, any, any) }
  }

  @Test func noMoreCallsListsWhatNoCheckHasCovered() async {
    verify(listener.mock.hear(text: "a"))
    let message = """
      expected no more calls
      called:
        Pet.badge
        Listener.hear(text: "b")
      """
    await expectFailure(message, line: #line) { verifyNoMoreCalls(listener, pet) }
    verifyOrder(pet.mock.badge, listener.mock.hear())
    verifyNoMoreCalls(listener, pet)
  }

  @Test func noUnusedStubsListsThoseThatNeverAnswered() async throws {
    pet.mock.legs().returns(4)
    let message = """
      expected each stub to be used
      unused:
        Pet.legs()
      called:
        Pet.badge
      """
    await expectFailure(message, line: #line) { verifyNoUnusedStubs(pet) }
    _ = try pet.legs()
    verifyNoUnusedStubs(pet, listener)
  }

  @Test func aResetForgetsStubsAndCalls() throws {
    pet.mock.legs().returns(4)
    reset(pet, listener)
    verifyNoMoreCalls(pet, listener)
    verifyNoUnusedStubs(pet)
    #expect(try pet.legs() == 0)
  }
}
