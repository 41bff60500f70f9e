import FixtureKitMocks
import RopewayTesting
import Testing

@Suite(.timeLimit(.minutes(1))) struct AnswerTests {
  let subject = MockSubject()

  @Test func aSynchronousMethodReturnsThrowsOrRuns() throws {
    subject.mock.add().runs { a, b in a * b }
    subject.mock.add(a: 1).returns(7)
    subject.mock.refuse().throws(Refusal.notToday)
    subject.mock.forget().returns()
    #expect(try [subject.add(a: 1, b: 1), subject.add(a: 2, b: 3)] == [7, 6])
    #expect(throws: Refusal.notToday) { try subject.refuse(code: 0) }
    try subject.forget()
  }

  @Test func anAsyncMethodReturnsThrowsOrRuns() async throws {
    subject.mock.sum().runs { try await $0.reduce(0) { $0 + UInt64($1) } }
    subject.mock.sumKept().answers(inTurn: [.returns(1), .throws(Oops()), .runs { 3 }])
    #expect(try await [subject.sum(numbers: Flow([1, 2])), subject.sumKept()] == [3, 1])
    await #expect(throws: Oops()) { try await subject.sumKept() }
    #expect(try await subject.sumKept() == 3)
  }

  @Test func aPropertyHasTheSameAnswers() throws {
    let pet = MockPet()
    pet.mock.badge.answers(repeating: [.returns(.fake(text: "a")), .runs { .fake(text: "b") }])
    #expect(try (0..<3).map { _ in try pet.badge.text } == ["a", "b", "a"])
    pet.mock.badge.throws(Oops())
    #expect(throws: Oops()) { try pet.badge }
    verify(pet.mock.badge, .exactly(4))
  }

  @Test func theLastMatchingStubWins() throws {
    subject.mock.add(a: 1).returns(1)
    subject.mock.add().returns(2)
    subject.mock.add(b: 9).returns(3)
    #expect(try [subject.add(a: 1, b: 0), subject.add(a: 1, b: 9)] == [2, 3])
  }

  @Test func aSequenceRunsOut() async throws {
    subject.mock.add().answers(inTurn: [.returns(1), .returns(2)])
    #expect(try [subject.add(a: 0, b: 0), subject.add(a: 0, b: 0)] == [1, 2])
    await expectFailure(
      "the stub Subject.add(a: any, b: any) has no answer left for Subject.add(a: 4, b: 5)"
    ) { _ = try subject.add(a: 4, b: 5) }
    subject.mock.forget().answers(repeating: [])
    await expectFailure("the stub Subject.forget() has no answer left for Subject.forget()") {
      try subject.forget()
    }
  }

  @Test func aCallWaitsUntilItIsCancelled() async {
    subject.mock.hang().waitsUntilCancelled()
    let call = Task { try await subject.hang(tag: "x", listeners: []) }
    await verify(subject.mock.hang(), timeout: 30)
    call.cancel()
    await #expect(throws: CancellationError.self) { try await call.value }
  }

  @Test func aFlowCompletesFailsOrWaits() async throws {
    subject.mock.numbers(ending: .equal(to: .complete)).emits([1, 2])
    subject.mock.numbers(ending: .equal(to: .fail)).emits([3], then: .throws(Oops()))
    subject.mock.gaps().emits([nil, "a"], then: .waitsUntilCancelled)
    let complete = try subject.numbers(tag: "", count: 0, ending: .complete)
    #expect(try await complete.all() + complete.all() == [1, 2, 1, 2])

    var failing = try subject.numbers(tag: "", count: 0, ending: .fail).makeAsyncIterator()
    #expect(try await failing.next() == 3)
    await #expect(throws: Oops()) { try await failing.next() }

    let screen = MockListener(.autoUnit)
    let collection = Task {
      for try await item in try await subject.gaps() { try screen.hear(text: item ?? "nil") }
    }
    await verify(screen.mock.hear(), .exactly(2), timeout: 30)
    collection.cancel()
    await #expect(throws: CancellationError.self) { try await collection.value }
  }

  @Test func aStubOfCloseCannotThrow() async {
    subject.mock.close().throws(Oops())
    await expectFailure("Subject.close() cannot throw, but its stub threw Oops()") {
      subject.close()
    }
  }

  @Test func anAnswerAndAMatcherMayUseTheirOwnMock() throws {
    subject.mock.forget().returns()
    subject.mock.add(a: .that { [subject] _ in (try? subject.forget()) != nil })
      .runs { [subject] a, _ in a == 0 ? 0 : try subject.add(a: a - 1, b: 0) + 1 }
    #expect(try subject.add(a: 3, b: 0) == 3)
    reset(subject)
  }
}
