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
