/// A Rust pair where a tuple will not do: in a key, in a set's item, or in a state's value.
public struct HashablePair<First, Second> {
  /// What is `.0` in Rust.
  public var first: First
  /// What is `.1` in Rust.
  public var second: Second

  /// Pairs two values.
  public init(_ first: First, _ second: Second) {
    self.first = first
    self.second = second
  }
}

extension HashablePair: Sendable where First: Sendable, Second: Sendable {}
extension HashablePair: Equatable where First: Equatable, Second: Equatable {}
extension HashablePair: Hashable where First: Hashable, Second: Hashable {}
extension HashablePair: Codable where First: Codable, Second: Codable {}
