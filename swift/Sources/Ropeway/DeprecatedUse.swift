/// Lets the bindings use what is deprecated, with no warning. A type gives `value` in a declaration
/// that is deprecated itself, and is read through this protocol, which is not.
@_spi(Generated)
public protocol DeprecatedUse {
  associatedtype Value

  static var value: Value { get }
}

@_spi(Generated)
extension DeprecatedUse {
  public static var quietly: Value { value }
}
