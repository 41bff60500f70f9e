import FixtureKit
import Foundation
import NextDoor
import Testing

@Suite(.timeLimit(.minutes(2)))
struct LibraryTests {

  @Test func o3TwoLibrariesShareTheProcessAndTheRuntime() async throws {
    try await withApp { app in
      let other = try NeighbourLibrary.open()
      defer { other.close() }
      try await other.withScope { scope in
        let greeter = try scope.take(Greeter.self, "greeter")
        try await greeter.greet(name: "Ada") { words in
          try app.subject.lend(
            listener: { Journal.note("\(app.tag) \(words), \($0)") }, ending: .complete)
        }
        #expect(app.ours("hello, Ada, lent") == 1)
        #expect(try await greeter.countdown().all() == [3, 2, 1])
      }
      #expect(try other.snapshot().handles == 0)
      await expectError(.binding, "not a service of") {
        try app.scope.take(Greeter.self, "subject")
      }
      #expect(try await app.subject.addLater(a: 1, b: 2) == 3)
    }
  }

  @Test func theEndpointTakesTheLaneThatTheEnvironmentNames() async throws {
    try await withApp { app in
      #expect(
        "\(app.endpoint.lane)" == ProcessInfo.processInfo.environment["ROPEWAY_LANE"] ?? "direct")
    }
  }
}
