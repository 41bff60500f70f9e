import Ropeway

/// A test of one argument. A literal matches what equals it. Combine them with `&&`, `||` and `!`.
public struct Matcher<Value: Sendable>: Sendable, CustomStringConvertible {
  /// How failures show it.
  public let description: String
  let matches: @Sendable (Value) -> Bool
  /// Runs on a value that matches, once the whole call has been chosen.
  let capture: @Sendable (Value) -> Void

  private init(
    _ description: String, capture: @escaping @Sendable (Value) -> Void = { _ in },
    matches: @escaping @Sendable (Value) -> Bool
  ) {
    self.description = description
    self.matches = matches
    self.capture = capture
  }

  /// Any value.
  public static var any: Matcher { Matcher("any") { _ in true } }

  /// A value that passes `test`, which failures call `name`.
  public static func that(
    _ name: String = "a predicate", _ test: @escaping @Sendable (Value) -> Bool
  )
    -> Matcher
  {
    Matcher(name, matches: test)
  }

  /// The same object as `service`, be either of them a proxy.
  public static func same(as service: any Service) -> Matcher {
    Matcher("the same as \(show(service))") { ($0 as? any Service)?.isSame(as: service) == true }
  }

  /// No value.
  public static func isNil<Wrapped>() -> Matcher where Value == Wrapped? {
    Matcher("nil") { $0 == nil }
  }

  /// Any value. `captor` gets it if this stub is the one that answers, or this check passes.
  public static func capture(_ captor: Captor<Value>) -> Matcher {
    Matcher("any") { value in
      captor.all.with { $0.append(value) }
    } matches: { _ in
      true
    }
  }

  /// What both match.
  public static func && (lhs: Matcher, rhs: Matcher) -> Matcher {
    Matcher("(\(lhs) and \(rhs))") {
      lhs.capture($0)
      rhs.capture($0)
    } matches: {
      lhs.matches($0) && rhs.matches($0)
    }
  }

  /// What either matches. Only the first that does captures.
  public static func || (lhs: Matcher, rhs: Matcher) -> Matcher {
    Matcher("(\(lhs) or \(rhs))") {
      (lhs.matches($0) ? lhs : rhs).capture($0)
    } matches: {
      lhs.matches($0) || rhs.matches($0)
    }
  }

  /// What `matcher` does not match.
  public static prefix func ! (matcher: Matcher) -> Matcher {
    Matcher("not \(matcher)") { !matcher.matches($0) }
  }
}

extension Matcher where Value: Equatable {
  /// A value that equals `value`.
  public static func equal(to value: Value) -> Matcher {
    Matcher(show(value)) { $0 == value }
  }
}

extension Matcher {
  /// A pair whose parts match. A tuple is not `Equatable`, so it has no `equal(to:)`.
  public static func pair<First, Second>(_ first: Matcher<First>, _ second: Matcher<Second>)
    -> Matcher where Value == (First, Second)
  {
    Matcher("(\(first), \(second))") {
      first.capture($0.0)
      second.capture($0.1)
    } matches: {
      first.matches($0.0) && second.matches($0.1)
    }
  }
}

extension Matcher where Value: Comparable {
  /// A value below `limit`.
  public static func less(than limit: Value) -> Matcher {
    Matcher("< \(show(limit))") { $0 < limit }
  }

  /// A value above `limit`.
  public static func greater(than limit: Value) -> Matcher {
    Matcher("> \(show(limit))") { $0 > limit }
  }

  /// A value in `range`, such as `1..<5`, `...5` or `5...`.
  public static func within(_ range: some RangeExpression<Value> & Sendable) -> Matcher {
    let bounds = Mirror(reflecting: range).children.map { show($0.value) }
    let words =
      switch range {
      case is PartialRangeFrom<Value>: bounds.joined() + "..."
      case is PartialRangeThrough<Value>: "..." + bounds.joined()
      case is PartialRangeUpTo<Value>: "..<" + bounds.joined()
      default: "\(range)"
      }
    return Matcher("in \(words)") { range.contains($0) }
  }
}

extension Matcher: ExpressibleByIntegerLiteral
where Value: ExpressibleByIntegerLiteral & Equatable {
  public init(integerLiteral value: Value.IntegerLiteralType) {
    self = .equal(to: Value(integerLiteral: value))
  }
}

extension Matcher: ExpressibleByFloatLiteral where Value: ExpressibleByFloatLiteral & Equatable {
  public init(floatLiteral value: Value.FloatLiteralType) {
    self = .equal(to: Value(floatLiteral: value))
  }
}

extension Matcher: ExpressibleByBooleanLiteral where Value == Bool {
  public init(booleanLiteral value: Bool) {
    self = .equal(to: value)
  }
}

extension Matcher: ExpressibleByStringLiteral, ExpressibleByExtendedGraphemeClusterLiteral,
  ExpressibleByUnicodeScalarLiteral
where Value == String {
  public init(stringLiteral value: String) {
    self = .equal(to: value)
  }
}

/// Keeps the arguments that `Matcher.capture` gives it.
public final class Captor<Value: Sendable>: Sendable {
  fileprivate let all: Locked<[Value]> = Locked([])

  /// Starts empty.
  public init() {}

  /// The latest.
  public var value: Value? { values.last }

  /// All of them, oldest first.
  public var values: [Value] { all.with { $0 } }
}

/// A value as failures show it: text in quotes, and no `Optional(...)` around anything.
func show(_ value: Any) -> String {
  let mirror = Mirror(reflecting: value)
  if mirror.displayStyle == .optional {
    return mirror.children.first.map { show($0.value) } ?? "nil"
  }
  return (value as? String)?.debugDescription ?? "\(value)"
}
