import PricesKitMocks
import RopewayTesting
import XCTest

final class UnderXCTest: XCTestCase {
  /// While it is set, failures go here and not to the runner.
  private var caught: [(message: String, line: Int)]?

  #if canImport(ObjectiveC)
    override func record(_ issue: XCTIssue) {
      let failure = (issue.compactDescription, issue.sourceCodeContext.location?.lineNumber ?? 0)
      caught?.append(failure) ?? super.record(issue)
    }
  #else
    override func recordFailure(
      withDescription message: String, inFile file: String, atLine line: Int, expected: Bool
    ) {
      caught?.append((message, line))
        ?? super.recordFailure(
          withDescription: message, inFile: file, atLine: line, expected: expected)
    }
  #endif

  func testFailuresAreAtTheCallersLine() {
    caught = []
    let (prices, line) = (MockPriceService(), #line)
    verify(prices.mock.marketOpen())
    _ = try? prices.ticks(symbol: "ACME")
    let failures = caught ?? []
    caught = nil
    XCTAssertEqual(failures.map(\.line), [line + 1, line])
    XCTAssertEqual(failures.map { $0.message.contains("expected at least 1") }, [true, false])
    XCTAssertEqual(failures.map { $0.message.contains("no stub matches") }, [false, true])
  }

  /// The docs' example. XCTest runs one test at a time, so no other can print meanwhile.
  func testAPassingTestPrintsNothing() async throws {
    let (pipe, streams) = (Pipe(), [STDOUT_FILENO, STDERR_FILENO])
    fflush(nil)
    let saved = streams.map(dup)
    for stream in streams { dup2(pipe.fileHandleForWriting.fileDescriptor, stream) }

    let prices = MockPriceService()
    prices.mock.quote(symbol: "ACME").returns(.fake(cents: 5))
    prices.mock.ticks().emits([.fake(cents: 6)], then: .waitsUntilCancelled)
    let quote = try await prices.quote(symbol: "ACME")
    verify(prices.mock.quote(), .exactly(1))

    fflush(nil)
    for (copy, stream) in zip(saved, streams) { dup2(copy, stream) }
    try pipe.fileHandleForWriting.close()
    XCTAssertEqual(pipe.fileHandleForReading.readDataToEndOfFile(), Data())
    XCTAssertEqual(quote, Quote(symbol: "", cents: 5, currency: "", source: nil))
  }
}
