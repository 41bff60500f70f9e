import FinderKitMocks
import FinderModel
import RopewayTesting
import Testing

@MainActor
@Suite(.timeLimit(.minutes(1)))
struct SearchModelTests {
  let folder = MockFolder()

  @Test func itShowsAsManyMatchesAsFit() async {
    folder.mock.search(text: "fn").emits([.fake(line: 1), .fake(line: 2)])
    let model = SearchModel(folder, limit: 1)
    await model.search("fn").value
    #expect(model.matches == [.fake(line: 1)])
  }

  @Test func aNewSearchCancelsTheLast() async {
    folder.mock.search(text: "f").emits([.fake(text: "f")], then: .waitsUntilCancelled)
    folder.mock.search(text: "fn").emits([.fake(text: "fn")])
    let model = SearchModel(folder, limit: 9)
    let first = model.search("f")
    await verify(folder.mock.search(), timeout: 30)
    await model.search("fn").value
    await first.value
    #expect(model.matches == [.fake(text: "fn")] && model.problem == nil)
    verifySequence(folder.mock.search(text: "f"), folder.mock.search(text: "fn"))
  }

  @Test func aFailureIsShown() async {
    folder.mock.search().throws(RopewayError(.closed, "it is closed"))
    let model = SearchModel(folder, limit: 9)
    await model.search("fn").value
    #expect(model.problem == "it is closed")
  }
}
