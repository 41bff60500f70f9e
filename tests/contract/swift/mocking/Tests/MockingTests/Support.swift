import RopewayTesting
import Testing

struct Oops: Error, Equatable {}

/// Checks that `body` fails the test once, with exactly this message, at `line` of the caller's file.
func expectFailure(
  _ message: String, line: Int? = nil, at place: SourceLocation = #_sourceLocation,
  _ body: () async throws -> Void
) async {
  let (issues, sink) = AsyncStream.makeStream(of: Issue.self)
  await withKnownIssue(isIntermittent: true) {
    try? await body()
  } matching: {
    sink.yield($0)
    return true
  }
  sink.finish()
  let found = await issues.reduce(into: []) { $0.append($1) }
  #expect(found.flatMap(\.comments).map(\.rawValue) == [message], sourceLocation: place)
  #expect(found.first?.sourceLocation?.fileID == place.fileID, sourceLocation: place)
  if let line { #expect(found.first?.sourceLocation?.line == line, sourceLocation: place) }
}

extension AsyncSequence {
  func all() async throws -> [Element] { try await reduce(into: []) { $0.append($1) } }
}
