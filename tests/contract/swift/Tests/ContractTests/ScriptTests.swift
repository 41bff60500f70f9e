import RopewayTesting
import ScriptedKit
import Testing

@Suite(.timeLimit(.minutes(2)))
struct ScriptTests {
  @Test func anAppRunsScriptsThatCallItsFunctions() async throws {
    let endpoint = try ScriptedLibrary.open()
    try await withLeakCheck(endpoint) { scope in
      let engine = try scope.take(ScriptEngine.self, "engine")
      try engine.define(name: "first") { arguments in arguments[0] }
      try engine.defineAsync(name: "later") { arguments in
        await Task.yield()
        return arguments[0]
      }
      #expect(try await engine.evaluate(source: "first(1) + await later(2)") == .number(3))

      try engine.addModule(module: .text(name: "word.js", text: "export default 'hello'"))
      let main = Script.text(name: "main.js", text: "export { default } from 'word.js'")
      #expect(
        try await engine.run(module: .compiled(engine.compile(module: main))) == .text("hello"))
      let error = await thrown { try await engine.evaluate(source: "null.x") } as? RopewayError
      #expect(error?.typeName == "TypeError" && error?.causes.last?.contains("evaluate:1") == true)
      try endpoint.unbind("engine")
    }
  }

  @Test func aGuestCallsTheAppsListenerAndIsReloaded() async throws {
    try await withLeakCheck(ScriptedLibrary.open()) { scope in
      let (guest, stage) = try (
        scope.take(ScriptGuest.self, "guest"), scope.take(Stage.self, "stage")
      )
      let tag = Journal.tag()
      var speakers: [any Speaker] = []
      for word in ["one", "two"] {
        let source = """
          import { bind } from "ropeway";
          bind("Speaker", "speaker", { speak: (audience) => audience.hear("\(word)") });
          """
        try await guest.load(main: .text(name: "speaker.js", text: source))
        speakers.append(try stage.speaker())
        try speakers.last?.speak { words in Journal.note("\(tag) \(words)") }
      }
      #expect(Journal.starting("\(tag) ") == ["one", "two"])
      #expect(try guest.state.value == GuestState(phase: .attached, versions: 2, error: nil))
      await expectError(.closed) { try speakers[0].speak { _ in } }
    }
  }
}
