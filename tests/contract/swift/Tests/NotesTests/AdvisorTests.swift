import NotesKit
import Testing

/// It leaves out each method that has a default body.
private final class SwiftAdvisor: Advisor {
  let log = Log<String>()

  func hear(text: String) { log.add("heard") }

  func score(text: String) -> UInt32 { UInt32(text.count) }

  func nickname(text: String) async -> String { text + "y" }

  func close() { log.add("closed") }
}

private final class LoudAdvisor: Advisor {
  let isReady = false

  func hear(text: String) {}

  func score(text: String) -> UInt32 { 0 }

  func nickname(text: String) async -> String { "" }

  func greet(text: String) -> String { text.uppercased() }
}

extension Notes {
  @Suite struct AdvisorTests {
    @Test func s5RustsBodiesRunForTheMethodsThatSwiftLeavesOut() async throws {
      try await withSdk { sdk in
        let advisor = SwiftAdvisor()
        let said = try await consult(advisor: advisor, text: "ann", scope: sdk.scope)
        #expect(said == "3, anny, ann scores 3, bye anny, true")
        try await sdk.scope.closeAndJoin()
        #expect(advisor.log.items == ["heard", "closed"])
      }
    }

    @Test func s5AnImplementationsOwnVersionIsUsed() async throws {
      #expect(try await consult(advisor: LoudAdvisor(), text: "ann") == "0, , ANN, bye , false")
    }

    @Test func s5RustsBodyAlsoRunsWhenSwiftCallsItsOwnObjectAndRunsNoHook() async throws {
      let advisor = SwiftAdvisor()
      #expect(try advisor.greet(text: "al") == "al scores 2")
      #expect(try await advisor.farewell(text: "al") == "bye aly")
      #expect(advisor.isReady && advisor.log.items == [])
    }

    @Test func s5RustsFailureIsAnEventAndSwiftGetsTheValue() async throws {
      try await withSdk { sdk in
        let advisor = rustAdvisor(scope: sdk.scope)
        advisor.hear(text: "fail")
        #expect(advisor.score(text: "fail") == 7)
        #expect(await advisor.nickname(text: "fail") == "nobody")
        #expect(sdk.failures.drain() == ["hear", "score", "nickname"])
        #expect(advisor.score(text: "al") == 2)
        let greeting = try advisor.greet(text: "al")
        #expect(greeting == "al scores 2")
      }
    }

    /// Swift's implementations cannot throw, but a result can be over a limit.
    @Test func s5SwiftsFailureIsAnEventAndRustGetsTheValue() async throws {
      try await withSdk(.init(maxFrameBytes: 1000)) { sdk in
        let said = try await consult(advisor: WordyAdvisor(), text: "al", scope: sdk.scope)
        #expect(said == "0, nobody, al scores 0, bye nobody, true")
        #expect(sdk.failures.drain() == ["nickname", "nickname"])
      }
    }

    @Test func s5ACallOnAClosedProxyDoesNothing() async throws {
      try await withSdk { sdk in
        let (ours, theirs) = (SwiftAdvisor(), rustAdvisor(scope: sdk.scope))
        let answers = try await consultClosed(advisor: ours, scope: sdk.scope)
        #expect(answers == "7, nobody, false")
        #expect(ours.log.items == ["closed"])
        theirs.close()
        theirs.hear(text: "fail")
        #expect(theirs.score(text: "al") == 7 && !theirs.isReady)
        #expect(await theirs.nickname(text: "al") == "nobody")
      }
    }
  }
}

private final class WordyAdvisor: Advisor {
  func hear(text: String) {}

  func score(text: String) -> UInt32 { 0 }

  func nickname(text: String) async -> String { String(repeating: text, count: 1000) }
}
