@_exported import Ropeway

/// A generated mock of a service or an object. Its `mock` property names calls, to stub them or
/// verify them.
public protocol Mock: Service {
  // No method of a service has a leading underscore, so none can clash with this.
  // swift-format-ignore: NoLeadingUnderscores
  /// For generated code.
  var _recorder: Recorder { get }
}

/// What a mock does with a call that no stub matches. `close()` needs no stub in any mode.
public enum MockMode: Sendable {
  /// It fails.
  case strict
  /// It returns if the member has no result, and else fails.
  case autoUnit
  /// It gives zero, empty, nil, a fake value or another such mock.
  case autofill
}

/// What a mock throws when it has no answer. Under `RopewayTesting` the test fails as well.
public struct MockError: Error, CustomStringConvertible {
  /// The call, and why it has no answer.
  public let description: String
}

/// Forgets the stubs and calls of each mock, and lets go of their arguments.
public func reset(_ mocks: any Mock...) {
  for mock in mocks { mock._recorder.reset() }
}

extension StateFlow {
  // swift-format-ignore: NoLeadingUnderscores, AlwaysUseLowerCamelCase
  /// For generated code, in default arguments, which cannot use an SPI.
  public static func _fake(_ value: Element) -> StateFlow {
    StateFlow(constant: value)
  }
}
