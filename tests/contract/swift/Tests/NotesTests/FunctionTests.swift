import Foundation
import NotesKit
import Testing

extension Notes {
  @Suite struct FunctionTests {
    @Test func s3FunctionsAndValuesMethodsWork() async throws {
      #expect(version() == "1.0" && Note(title: "plan", body: "two words").wordCount() == 2)
      #expect(Label(number: 7).joined(others: [Label(text: "A")]).key == "no. 7a")
      #expect(try await Label(text: "abc").length() == 3)
      #expect(Priority.highest().isUrgent() && Shape.box(width: 2, height: 3).area() == 6)
    }

    @Test func s3AValueHasRustsOwnTraits() {
      let labels = ["B", "a", "a", "b"].map { Label(text: $0) }
      #expect(Set(labels).sorted().map(\.description) == ["#a", "#B"])
      #expect("\(Priority.low)" == "Low priority" && Priority.low < .high)
      #expect(Set([Shape.dot, .box(width: 0, height: 4), .box(width: 1, height: 1)]).count == 2)
    }

    @Test func s3TheSharedEndpointOpensOnceHoweverManyThreadsRace() throws {
      let (before, old) = (try Opening.count(), Token(tag: "old"))
      try NotesLibrary.shared.close()
      DispatchQueue.concurrentPerform(iterations: 8) { _ in _ = version() }
      #expect(try Opening.count() == before + 1)
      let token = Token(tag: "new")
      #expect(try NotesLibrary.shared.snapshot().handles == 1 && !token.is(other: old))
    }

    @Test func s3IfTheSharedEndpointFailsToOpenTheNextUseTriesAgain() async throws {
      Opening.refuseNext()
      try NotesLibrary.shared.close()
      #expect(await caught(RopewayError.self) { try Opening.count() }?.message == "not now")
      #expect(version() == "1.0")
    }

    /// The docs' examples.
    @Test func aScreenUsesTheNotes() async throws {
      let shown = Log<String>()
      let show: @Sendable (String) -> Void = { shown.add($0) }
      let transport = TransportClosure { show("sent \($0.title)") }

      let client = Client(user: "ann", transport: transport)
      show("\(version()) \(client.user)")

      let screen = try NotesLibrary.shared.scope()
      screen.alias(client).watch { note in show(note.title) }

      let document = try client.create(title: "Plan")
      client.save(document: document)
      try await client.sync()

      do {
        for try await note in client.search(text: "") { show(note.title) }
      } catch NotesError.badTitle(let title) {
        show("no title: \(title)")
      }
      screen.close()
      client.save(document: document)
      #expect(shown.items == ["1.0 ann", "Plan", "sent Plan", "no title: "])
    }
  }
}
