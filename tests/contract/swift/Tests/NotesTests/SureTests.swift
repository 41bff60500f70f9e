import Foundation
import NextDoor
import NotesKit
import Testing

extension Notes {
  /// The compiler checks the rest: a `try` that is missing or not needed fails the build.
  @Suite struct SureTests {
    @Test func s4NoCloseMakesACallTrap() async throws {
      for closesEndpoint in [false, true] {
        let (endpoint, tag) = (try NotesLibrary.open(), UUID().uuidString)
        defer { endpoint.close() }
        let scope = endpoint.scope()
        var token: Token? = Token(tag: tag, scope: scope)
        let (theirs, state) = (token!.bell(), token!.state())
        try await closesEndpoint ? endpoint.closeAndJoin() : scope.closeAndJoin()

        #expect(token!.child(tag: "young").tag == "young" && scope.alias(token!).tag == tag)
        #expect(Token(tag: "late", scope: scope).tag == "late")
        #expect(token!.state().value == tag && token!.peek(state: state) == tag)
        #expect(token!.peek(state: MutableStateFlow("ours").flow) == "ours")
        #expect(!token!.bell().ring() && !token!.ring(bell: theirs))
        let ours = CountingBell()
        #expect(token!.ring(bell: ours))
        token!.keep(bell: ours)
        #expect(ours.closes.items.count == 2 && token!.ringAll() == 0)
        let ticks = token!.ticks()
        #expect(await caught(RopewayError.self) { try await ticks.contains(1) }?.kind == .closed)

        #expect(Journal.count(text: "\(tag) dropped") == 0)
        token = nil
        #expect(try Journal.count(text: "\(tag) dropped") == 1 && endpoint.snapshot().handles == 0)
      }
    }

    @Test func s4ACloseThatRacesACallCannotMakeItTrap() async throws {
      try await withSdk { sdk in
        let token = Token(tag: "racer", scope: sdk.scope)
        for _ in 0..<300 {
          let screen = sdk.scope.child()
          let alias = screen.alias(token)
          async let closing: Void = screen.close()
          for _ in 0..<5 { #expect(alias.peek(state: alias.state()) == "racer") }
          await closing
        }
      }
    }

    @Test func s4LimitsOfPolicyDoNotApply() async throws {
      try await withSdk(.init(maxFrameBytes: 512, maxDepth: 1, maxHandles: 2)) { sdk in
        let tokens = (0..<5).map { Token(tag: "\($0)", scope: sdk.scope) }
        #expect(tokens[4].double(bytes: Data(count: 100_000)).count == 200_000)
        #expect(tokens[4].ring(bell: CountingBell()) && tokens[4].bell().ring())
        let later = { try await Token.later(tag: "", scope: sdk.scope) }
        #expect(await caught(RopewayError.self, by: later)?.kind == .limit)
      }
    }

    @Test func s4ACallThatDataCanFailThrows() async throws {
      #expect(try Refusable.canonical(address: "::ffff:1.2.3.4") == "1.2.3.4")
      let refused: [() throws -> Any] = [
        { try Refusable.canonical(address: "nowhere") }, { try Refusable.twins() },
        { try Refusable.seconds(duration: -1) }, { try Refusable.outline(depth: 200) },
      ]
      var kinds: [RopewayError.Kind?] = []
      for call in refused { kinds.append(await caught(RopewayError.self, by: call)?.kind) }
      #expect(kinds == [.invalid, .invalid, .invalid, .limit])
      #expect(Refusable.lengths(words: ["ab"]) == [2: 1])
    }

    @Test func s4WithTheSettingAPanicIsThrown() async throws {
      #expect(try lastHouse(houses: 3) == 2)
      #expect(await caught(RopewayError.self) { try lastHouse(houses: 0) }?.kind == .panic)
    }

    /// It runs this program again, and that one crashes.
    @Test func s4APanicTrapsWithRustsMessageAndLocation() throws {
      var environment = ProcessInfo.processInfo.environment
      if environment["NOTES_CRASH"] != nil { _ = Token(tag: "doomed").crash() }
      (environment["NOTES_CRASH"], environment["SWIFT_BACKTRACE"]) = ("1", "enable=no")
      let (child, output) = (Process(), Pipe())
      child.executableURL = URL(fileURLWithPath: CommandLine.arguments[0])
      child.arguments = ["--testing-library", "swift-testing", "--filter", "s4APanicTraps"]
      (child.environment, child.standardError, child.standardOutput) = (environment, output, output)
      try child.run()
      let said = String(decoding: output.fileHandleForReading.readDataToEndOfFile(), as: UTF8.self)
      child.waitUntilExit()
      #expect(child.terminationStatus != 0)
      #expect(said.contains("`Token.crash` cannot throw, but failed: Rust panicked: crashed as"))
      #expect(said.contains("src/token.rs:"))
    }
  }
}
