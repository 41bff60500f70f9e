/// Holds a field that is a `Box` in Rust, so that a struct can contain itself.
@propertyWrapper
public struct Indirect<Value: Sendable>: Sendable {
  private indirect enum Storage {
    case boxed(Value)
  }

  private var storage: Storage

  /// Boxes a value.
  public init(wrappedValue: Value) {
    storage = .boxed(wrappedValue)
  }

  /// The value.
  public var wrappedValue: Value {
    get {
      switch storage {
      case .boxed(let value): value
      }
    }
    set { storage = .boxed(newValue) }
  }
}

extension Indirect: Equatable where Value: Equatable {
  public static func == (lhs: Self, rhs: Self) -> Bool {
    lhs.wrappedValue == rhs.wrappedValue
  }
}

extension Indirect: Hashable where Value: Hashable {
  public func hash(into hasher: inout Hasher) {
    hasher.combine(wrappedValue)
  }
}

extension Indirect: CustomStringConvertible {
  public var description: String { String(describing: wrappedValue) }
}

extension Indirect: Codable where Value: Codable {
  public init(from decoder: any Decoder) throws {
    self.init(wrappedValue: try decoder.singleValueContainer().decode(Value.self))
  }

  public func encode(to encoder: any Encoder) throws {
    var container = encoder.singleValueContainer()
    try container.encode(wrappedValue)
  }
}

extension KeyedDecodingContainer {
  /// Lets a boxed optional field be absent, as any other optional field may.
  public func decode<Wrapped: Codable>(_: Indirect<Wrapped?>.Type, forKey key: Key) throws
    -> Indirect<Wrapped?>
  {
    Indirect(wrappedValue: try decodeIfPresent(Wrapped.self, forKey: key))
  }
}

extension KeyedEncodingContainer {
  /// Leaves out a boxed field that is `nil`, as any other is.
  public mutating func encode<Wrapped: Codable>(_ value: Indirect<Wrapped?>, forKey key: Key) throws
  {
    try encodeIfPresent(value.wrappedValue, forKey: key)
  }
}
