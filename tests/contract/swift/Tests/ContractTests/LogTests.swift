import FixtureKit
import Foundation
import ScriptedKit
import Testing

/// The log is the whole process's, so each test has a process of its own.
@Suite(.timeLimit(.minutes(2)))
struct LogTests {
  func listen() {
    RopewayLog.setSink { record in Journal.note("log \(record.level) \(record)") }
  }

  func told() -> [String] {
    #expect(RopewayLog.flush(timeout: 60))
    return Journal.starting("log ")
  }

  @Test func o4WithNoSinkOrOneThatThrowsWarningsGoToTheSystemsLogAsText() async throws {
    let said = try await apart {
      Trouble.say(text: "%@ %n {0}")
      RopewayLog.setSink { _ in throw CancellationError() }
      Trouble.say(text: "refused")
      #expect(RopewayLog.flush(timeout: .infinity))
    }
    #if os(Linux)
      guard let said else { return }
      #expect(said.contains("WARN scripted::trouble: %@ %n {0} user=ada\n"))
      #expect(said.contains("WARN traced: %@ %n {0} request=7 user=ada\n"))
      #expect(said.contains("refused user=ada\nERROR ropeway: the log's sink failed: Cancel"))
      #expect(!said.contains("DEBUG"))
    #endif
  }

  @Test func o4ASinkGetsWhatTheLevelsLetThroughAndNoOtherRecordIsMade() async throws {
    try await apart {
      RopewayLog.setLevel(.debug, target: "traced")
      listen()
      Trouble.say(text: "a")
      RopewayLog.setLevel(.error)
      Trouble.say(text: "b")
      RopewayLog.setLevel(.debug, target: "scripted")
      Trouble.say(text: "c")
      let expected = [
        "warn scripted::trouble: a user=ada", "warn traced: a request=7 user=ada",
        "debug traced: a request=7 user=ada", "warn scripted::trouble: c user=ada",
        "debug scripted::trouble: c user=ada",
      ]
      #expect(told() == expected && Trouble.formatted() == 5)

      RopewayLog.setSink { record in
        let hasPlace = record.file?.hasSuffix("trouble.rs") == true && record.line > 0
        Journal.note("log \(record.message) \(record.fields) \(hasPlace)")
        Trouble.say(text: "echo")
        RopewayLog.flush(timeout: .infinity)
      }
      Trouble.say(text: "d")
      _ = told()
      #expect(told().dropFirst(5) == [#"d ["user": "ada"] true"#, #"d ["user": "ada"] true"#])
    }
  }

  @Test func o4FailuresWithNoCallerAndConsolesGoTheSameWay() async throws {
    try await apart {
      listen()
      try await withApp { app in try app.workshop.bomb(inHook: true).close() }
      Trouble.crashUnseen(text: "oh")
      let engine = try ScriptedLibrary.shared.take(ScriptEngine.self, "engine")
      _ = try await engine.evaluate(source: "console.log('a', 1)")
      let starts = [
        "error ropeway: a task or thread failed: Panic: Rust panicked: oh (",
        "error ropeway: closing a Listener failed: Panic: Rust panicked: the hook blew up (",
        "info console: a 1",
      ]
      #expect(told().sorted().elementsEqual(starts) { $0.hasPrefix($1) }, "\(told())")
    }
  }

  @Test func o4ASinkThatBlocksCostsAFloodItsRecordsAndTheyAreCounted() async throws {
    try await apart {
      let gate = DispatchGroup()
      gate.enter()
      RopewayLog.setLevel(.info)
      RopewayLog.setLevel(.debug, target: "notes::sync")
      RopewayLog.setSink { record in
        gate.wait()
        Journal.note("log \(record.fields["dropped"] ?? "\(record.level)")")
      }
      Trouble.flood(count: 20_000, bytes: 1000)
      #expect(!RopewayLog.flush(timeout: 0.01))
      gate.leave()
      let (taken, dropped) = (told().filter { $0 == "info" }.count, told().compactMap { Int($0) })
      #expect((1000...2100).contains(taken) && dropped.reduce(taken, +) == 20_000)
      #expect(told().last == "error")
    }
  }
}
