import FixtureKit
import Foundation
import Testing

/// What a test starts with.
struct App {
  let endpoint: Endpoint
  let outer: Scope
  /// The scope that `subject` is in. A test may close it.
  let scope: Scope
  let subject: any Subject
  /// The same object, in a scope that stays open.
  let witness: any Subject
  let workshop: any Workshop
  let tag = Journal.tag()

  init(_ options: Endpoint.Options = .init()) throws {
    endpoint = try FixtureLibrary.open(options: options)
    outer = endpoint.scope()
    scope = outer.child()
    subject = try scope.take(Subject.self, "subject")
    witness = try outer.take(Subject.self, "subject")
    workshop = try outer.take(Workshop.self, "workshop")
  }

  func ours(_ word: String) -> Int { Journal.count("\(tag) \(word)") }

  func theirs(_ word: String) throws -> Int { Int(try witness.count(note: "\(tag) \(word)")) }

  func awaitTheirs(_ word: String, times: UInt32 = 1) async throws {
    try await offPool { try witness.awaitNote(note: "\(tag) \(word)", times: times) }
  }

  func numbers(_ count: UInt32, _ ending: Ending = .complete) throws -> Flow<UInt32> {
    try subject.numbers(tag: tag, count: count, ending: ending)
  }

  /// A task that is inside `hang`.
  func hanging(_ listeners: [any Listener] = []) async throws -> Task<Void, any Error> {
    let call = Task { try await subject.hang(tag: tag, listeners: listeners) }
    try await awaitTheirs("started")
    return call
  }
}

/// Runs a test on an endpoint of its own, and checks that it leaves nothing open.
func withApp(
  _ options: Endpoint.Options = .init(), at place: SourceLocation = #_sourceLocation,
  _ body: (App) async throws -> Void
) async throws {
  let app = try App(options)
  defer { app.endpoint.close() }
  try await body(app)
  app.outer.close()
  let snapshot = try app.endpoint.snapshot()
  #expect(snapshot.handles + snapshot.jobs == 0, "\(snapshot)", sourceLocation: place)
}

/// Has Rust run its checks of `rule` against Swift's subject.
func withSwiftAsImplementer(_ rule: String, at place: SourceLocation = #_sourceLocation)
  async throws
{
  try await withApp(at: place) { app in
    try app.endpoint.bind(Subject.self, "theirs", SwiftSubject(app.endpoint))
    try await offPool { try app.workshop.check(rule: rule) }
  }
}

/// For a test that changes the whole process. This runs it again in one of its own, where `body`
/// runs, and gives all that that prints.
@discardableResult
func apart(
  _ variables: [String: String] = [:], test: String = #function, _ body: () async throws -> Void
) async throws -> String? {
  let environment = ProcessInfo.processInfo.environment
  if environment["IS_APART"] != nil {
    try await body()
    return nil
  }
  return try await offPool {
    let (child, output, name) = (Process(), Pipe(), String(test.dropLast(2)))
    child.executableURL = URL(fileURLWithPath: CommandLine.arguments[0])
    child.arguments = ["--testing-library", "swift-testing", "--filter", name]
    child.environment = environment.merging(variables) { $1 }.merging(["IS_APART": "1"]) { $1 }
    (child.standardError, child.standardOutput) = (output, output)
    try child.run()
    let said = String(decoding: output.fileHandleForReading.readDataToEndOfFile(), as: UTF8.self)
    child.waitUntilExit()
    #expect(child.terminationStatus == 0 && said.contains("\(test) passed"), "\(said)")
    return said
  }
}

func thrown(by body: () async throws -> Any) async -> (any Error)? {
  do { _ = try await body() } catch { return error }
  return nil
}

func expectError(
  _ kind: RopewayError.Kind, _ parts: String..., at place: SourceLocation = #_sourceLocation,
  body: () async throws -> Any
) async {
  let error = await thrown(by: body) as? RopewayError
  #expect(error?.kind == kind, sourceLocation: place)
  for part in parts {
    #expect(error?.message.contains(part) == true, "\(error?.message ?? "")", sourceLocation: place)
  }
}

func expectCancelled(at place: SourceLocation = #_sourceLocation, _ body: () async throws -> Any)
  async
{
  #expect(await thrown(by: body) is CancellationError, sourceLocation: place)
}

extension AsyncSequence {
  func all() async throws -> [Element] { try await reduce(into: []) { $0.append($1) } }
}

/// Waits for what makes no note.
func eventually(_ isDone: @Sendable () async throws -> Bool) async throws {
  while try await !isDone() { try await Task.sleep(for: .milliseconds(1)) }
}

/// Refers to an object without keeping it.
struct Weak {
  weak var object: AnyObject?
}
