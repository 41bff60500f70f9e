import FixtureKit
import Foundation
import ScriptedKit
import Testing

private final class Mine: Error {}

@Suite(.timeLimit(.minutes(2)))
struct StackTests {
  func expectCrash(_ body: () async throws -> Any) async throws {
    let error = try #require(await thrown(by: body) as? RopewayError)
    let place = "trouble.rs:\(Trouble.crashLine())"
    #expect(error == RopewayError(.panic, "Rust panicked: oh"))
    #expect("\(error.file ?? ""):\(error.line)".hasSuffix(place))
    let top = try #require(error.frames.first)
    #expect(top.hasPrefix("scripted::trouble::give_way at ") && top.hasSuffix(place))
    #expect(error.description.contains("\(place))\n    \(top)\n"))
    #expect(error.localizedDescription == "Rust panicked: oh")
  }

  @Test func e8APanicHasItsFileLineAndFrames() async throws {
    try await expectCrash { try Trouble.crash(text: "oh") }
    try await expectCrash { try await Trouble.crashInTask(text: "oh") }
    try await withApp { app in
      let error = await thrown { try await app.workshop.panicLater() } as? RopewayError
      #expect(error?.file?.hasSuffix("src/workshop.rs") == true && error?.frames.isEmpty == false)
    }
  }

  @Test func e8APanicThatSwiftPassesOnKeepsItsTraceIfTheLimitOnFramesHasRoom() async throws {
    let crashing = AudienceClosure { _ in try Trouble.crash(text: "oh") }
    #expect(Trouble.swallow(audience: crashing)?.hasSuffix("trouble.rs") == true)
    try await expectCrash { try Trouble.relay(audience: crashing, contexts: []) }
    let tight = try ScriptedLibrary.open(options: .init(maxFrameBytes: 200))
    defer { tight.close() }
    let relay = { try Trouble.relay(audience: crashing, contexts: [], scope: tight.scope()) }
    await expectError(.panic, "oh", body: relay)
  }

  @Test func e8AnAnyhowErrorBringsItsBacktraceAndALibrarysOwnHookRuns() async throws {
    try await apart(["RUST_LIB_BACKTRACE": "1"]) {
      let error = await thrown { try Trouble.fail() } as? RopewayError
      #expect(error?.frames.first?.hasPrefix("scripted::trouble::Trouble::fail at ") == true)
      Trouble.setHook()
      try await expectCrash { try Trouble.crash(text: "oh") }
      try await withApp { app in await expectError(.panic) { try await app.workshop.panicLater() } }
      #expect(Trouble.hooked() == 1)
    }
  }

  @Test func e8TheAppsErrorComesHomeAndIsThenLetGoOf() async throws {
    func roundTrip() async throws -> Weak {
      let mine = Mine()
      let throwing = AudienceClosure { _ in throw mine }
      #expect(Trouble.swallow(audience: throwing) == nil)
      let twice = AudienceClosure { _ in try Trouble.relay(audience: throwing, contexts: []) }
      for (audience, contexts) in [(throwing, []), (throwing, ["a", "b"]), (twice, ["a"])] {
        let error = await thrown { try Trouble.relay(audience: audience, contexts: contexts) }
        #expect((error as? RopewayError)?.underlying as? Mine === mine)
      }
      return Weak(object: mine)
    }
    let left = try await roundTrip()
    while left.object != nil { try await Task.sleep(for: .milliseconds(1)) }
  }
}
