// Calls, and descriptions of calls, with their types erased.

/// For generated code: a method or a property.
@_spi(Generated)
public struct Member: Hashable, Sendable {
  let name: String
  /// A property has none.
  let labels: [String]?

  public init(_ name: String, _ labels: [String]?) {
    self.name = name
    self.labels = labels
  }

  public static let close: Member = Member("close", [])

  func show(_ arguments: [String]) -> String {
    guard let labels else { return name }
    return "\(name)(\(zip(labels, arguments).map { "\($0): \($1)" }.joined(separator: ", ")))"
  }
}

/// For generated code: a `Matcher` of any type.
@_spi(Generated)
public struct AnyMatcher: Sendable {
  fileprivate let description: String
  fileprivate let matches: @Sendable (any Sendable) -> Bool
  fileprivate let capture: @Sendable (any Sendable) -> Void

  public init<Value>(_ matcher: Matcher<Value>) {
    description = matcher.description
    matches = { ($0 as? Value).map(matcher.matches) == true }
    capture = { ($0 as? Value).map(matcher.capture) }
  }
}

/// A call that a mock has had.
package struct Invocation: Sendable, CustomStringConvertible {
  /// Its place among the calls of all mocks.
  package let order: Int
  let mock: ObjectIdentifier
  let service: String
  let member: Member
  let arguments: [any Sendable]

  package var description: String { "\(service).\(member.show(arguments.map(show)))" }
}

/// A member, and a matcher for each of its arguments.
struct Shape: Sendable, CustomStringConvertible {
  let member: Member
  let matchers: [AnyMatcher]

  var description: String { member.show(matchers.map(\.description)) }

  func matches(_ call: Invocation) -> Bool {
    call.member == member && zip(matchers, call.arguments).allSatisfy { $0.matches($1) }
  }

  func capture(_ call: Invocation) {
    for (matcher, argument) in zip(matchers, call.arguments) { matcher.capture(argument) }
  }
}

/// For `RopewayTesting`: the calls of one mock that have one shape.
public struct Pattern: Sendable {
  package let recorder: Recorder
  let shape: Shape

  package var text: String { "\(recorder.service).\(shape)" }

  package func matches(_ call: Invocation) -> Bool {
    call.mock == ObjectIdentifier(recorder) && shape.matches(call)
  }

  /// Counts `call` as verified by this.
  package func accept(_ call: Invocation) {
    shape.capture(call)
    recorder.markVerified(call)
  }
}
