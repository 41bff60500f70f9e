import DriftedKit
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

  @Test func e4ALibraryWhoseFieldsAreInAnotherOrderIsRefused() async {
    await expectError(.mismatch, "Point") { try DriftedLibrary.open() }
  }

  @Test func o1AListenerSeesEachEvent() async throws {
    try await withApp { app in
      app.endpoint.onEvent {
        Journal.note("\(app.tag) \($0.kind) \($0.service) \($0.method ?? "-")")
      }
      try app.endpoint.bind(Listener.self, "ours", Noting("ours"))
      let taken = try app.scope.take(Subject.self, "subject")
      _ = try taken.add(a: 1, b: 1)
      let call = Task { try await taken.hang(tag: app.tag, listeners: []) }
      try await Journal.wait(for: "\(app.tag) callStart Subject hang")
      call.cancel()
      _ = await call.result
      try await Journal.wait(for: "\(app.tag) callEnd Subject hang")
      taken.close()
      let events = Journal.starting("\(app.tag) ")
      #expect(
        events.prefix(5) == [
          "bind Listener -", "take Subject -", "callStart Subject add", "callEnd Subject add",
          "callStart Subject hang",
        ])
      #expect(
        events.dropFirst(5).sorted() == [
          "callEnd Subject hang", "cancel Subject hang", "close Subject -",
        ])
    }
  }

  @Test func o2ASnapshotPrintsTheTree() async throws {
    try await withApp { app in
      try app.subject.keepScoped(listener: Noting(app.tag))
      _ = try await app.hanging()
      let snapshot = try app.endpoint.snapshot()
      #expect((snapshot.handles, snapshot.jobs) == (4, 1))
      for line in [
        "\n      Subject of the library, taken, open for ",
        "Listener of the host, from Subject.keep_scoped", "job Subject.hang",
      ] {
        #expect("\(snapshot)".contains(line))
      }
    }
  }
}
