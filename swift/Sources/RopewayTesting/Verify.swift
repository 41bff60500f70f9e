// Checks of what mocks were asked. Each reports at its caller's line, and is silent if it passes.

import Foundation
import RopewayMocks

/// How often a call is expected.
public struct Times: Sendable {
  fileprivate let words: String
  fileprivate let allows: @Sendable (Int) -> Bool

  /// Not at all.
  public static let never: Times = .exactly(0)

  /// `count` times.
  public static func exactly(_ count: Int) -> Times {
    Times(words: "exactly \(count)") { $0 == count }
  }

  /// `count` times or more.
  public static func atLeast(_ count: Int) -> Times {
    Times(words: "at least \(count)") { $0 >= count }
  }

  /// `count` times or fewer.
  public static func atMost(_ count: Int) -> Times {
    Times(words: "at most \(count)") { $0 <= count }
  }

  /// Any number of times in `range`.
  public static func within(_ range: ClosedRange<Int>) -> Times {
    Times(words: "\(range.lowerBound) to \(range.upperBound)") { range.contains($0) }
  }
}

/// Checks how often `call` was made.
public func verify(
  _ call: any AnyCall, _ times: Times = .atLeast(1), fileID: StaticString = #fileID,
  file: StaticString = #filePath, line: UInt = #line
) {
  count(call._pattern, times, "").map(Place(fileID, file, line).fail)
}

/// Waits until `call` has been made that often, for at most `timeout` seconds.
public func verify(
  _ call: any AnyCall, _ times: Times = .atLeast(1), timeout: TimeInterval,
  fileID: StaticString = #fileID, file: StaticString = #filePath, line: UInt = #line
) async {
  var failure: String?
  await poll(for: timeout) {
    failure = count(call._pattern, times, " within \(timeout) s")
    return failure == nil
  }
  failure.map(Place(fileID, file, line).fail)
}

/// Checks that `calls` were made in this order, whatever came between them.
public func verifyOrder(
  _ calls: any AnyCall..., fileID: StaticString = #fileID, file: StaticString = #filePath,
  line: UInt = #line
) {
  let history = History(calls)
  var rest = history.calls[...]
  let pairs: [Pair] = history.patterns.map { pattern in
    guard let index = rest.firstIndex(where: pattern.matches) else { return (pattern, nil) }
    defer { rest = rest[(index + 1)...] }
    return (pattern, rest[index])
  }
  history.judge("these calls in this order", pairs, strays: []).map(Place(fileID, file, line).fail)
}

/// Checks that `calls` were made, in any order and however often, and that their mocks had no other.
public func verifyAll(
  _ calls: any AnyCall..., fileID: StaticString = #fileID, file: StaticString = #filePath,
  line: UInt = #line
) {
  let history = History(calls)
  let pairs: [Pair] = history.patterns.flatMap { pattern -> [Pair] in
    let found = history.calls.filter(pattern.matches)
    return found.isEmpty ? [(pattern, nil)] : found.map { (pattern, $0) }
  }
  history.judge("these calls and no other", pairs, strays: history.strays(pairs))
    .map(Place(fileID, file, line).fail)
}

/// Checks that `calls` are, one for one and in order, all that their mocks had.
public func verifySequence(
  _ calls: any AnyCall..., fileID: StaticString = #fileID, file: StaticString = #filePath,
  line: UInt = #line
) {
  let history = History(calls)
  let pairs: [Pair] = history.patterns.enumerated().map { index, pattern in
    (pattern, history.calls.dropFirst(index).prefix(1).first(where: pattern.matches))
  }
  history.judge("exactly this sequence of calls", pairs, strays: history.strays(pairs))
    .map(Place(fileID, file, line).fail)
}

/// Checks that the checks so far have covered every call of these mocks.
public func verifyNoMoreCalls(
  _ mocks: any Mock..., fileID: StaticString = #fileID, file: StaticString = #filePath,
  line: UInt = #line
) {
  let left = mocks.flatMap(\._recorder.unverified).sorted { $0.order < $1.order }
  if !left.isEmpty {
    Place(fileID, file, line).fail("expected no more calls" + list("called", left.map { "\($0)" }))
  }
}

/// Checks that each stub of these mocks has answered a call.
public func verifyNoUnusedStubs(
  _ mocks: any Mock..., fileID: StaticString = #fileID, file: StaticString = #filePath,
  line: UInt = #line
) {
  let unused = mocks.flatMap(\._recorder.unusedStubs)
  if !unused.isEmpty {
    let called = list("called", mocks.flatMap(\._recorder.calls).map { "\($0)" })
    Place(fileID, file, line).fail(
      "expected each stub to be used" + list("unused", unused) + called)
  }
}

/// Gives the failure, if there is one.
private func count(_ pattern: Pattern, _ times: Times, _ limit: String) -> String? {
  let calls = pattern.recorder.calls
  let found = calls.filter(pattern.matches)
  guard times.allows(found.count) else {
    return
      "expected \(times.words) of this call\(limit), and there \(found.count == 1 ? "was" : "were") \(found.count)"
      + list("expected", [pattern.text]) + list("called", calls.map { "\($0)" })
  }
  for call in found { pattern.accept(call) }
  return nil
}

/// An expected call, and a real one that stands for it.
private typealias Pair = (pattern: Pattern, call: Invocation?)

/// All that the mocks of some patterns were asked, in order.
private struct History {
  let patterns: [Pattern]
  let calls: [Invocation]

  init(_ expected: [any AnyCall]) {
    var seen: Set<ObjectIdentifier> = []
    patterns = expected.map(\._pattern)
    calls = patterns.map(\.recorder).filter { seen.insert(ObjectIdentifier($0)).inserted }
      .flatMap(\.calls).sorted { $0.order < $1.order }
  }

  func strays(_ pairs: [Pair]) -> Set<Int> {
    Set(calls.map(\.order)).subtracting(pairs.compactMap(\.call?.order))
  }

  /// Gives the failure, if there is one.
  func judge(_ expectation: String, _ pairs: [Pair], strays: Set<Int>) -> String? {
    if patterns.isEmpty { return "expected \(expectation), but none is listed" }
    guard strays.isEmpty, pairs.allSatisfy({ $0.call != nil }) else {
      let expected = pairs.map { $0.pattern.text + ($0.call == nil ? "  <- missing" : "") }
      let called = calls.map { "\($0)" + (strays.contains($0.order) ? "  <- not expected" : "") }
      return "expected \(expectation)" + list("expected", expected) + list("called", called)
    }
    for case (let pattern, let call?) in pairs { pattern.accept(call) }
    return nil
  }
}

private func list(_ title: String, _ lines: [String]) -> String {
  "\n\(title):" + (lines.isEmpty ? " nothing" : lines.map { "\n  \($0)" }.joined())
}
