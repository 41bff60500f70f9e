import NotesKitMocks
import RopewayTesting
import Testing

struct ObjectTests {
  @Test func aMockStandsInForAnObjectAndWhatItReturns() throws {
    let (client, document) = (MockClient(.autoUnit), MockDocument())
    client.mock.document(index: 0).returns(document)
    document.mock.title.returns("Plan")

    let found: Document = try #require(client.document(index: 0))
    client.save(document: found)
    #expect(found.title == "Plan")
    verify(client.mock.save(document: .equal(to: document)))
  }

  @Test func autofillGivesMocksOfObjects() async throws {
    let preview: Client = MockClient(.autofill)
    #expect(try preview.create(title: "Plan").title == "" && preview.status.value == .fake())
    try await preview.sync()
    #expect(preview == preview && preview != MockClient())
  }

  @Test func aServicesMethodThatCannotThrowGivesItsStubOrZero() async {
    let advisor = MockAdvisor(.autofill)
    advisor.mock.score().returns(5)
    #expect(advisor.score(text: "") == 5)
    #expect(await advisor.nickname(text: "") == "")
  }

  @Test func whatNeedsRustSaysSoOrFallsBack() {
    #expect { try Opening.count() } throws: { "\($0)".contains("does not link") }
    #expect(Set(["a", "a", "A"].map { Label(text: $0) }).count == 2)
    ListenerClosure { _ in }.created(document: MockDocument())
  }
}
