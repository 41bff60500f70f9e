internal import RopewayWaist

// No member of an object has a leading underscore, so none can clash with these.
// swift-format-ignore: NoLeadingUnderscores, AlwaysUseLowerCamelCase
/// A proxy of an object that Rust implements. It is released when it is deinitialised, and no
/// sooner: it outlives its scope and its endpoint. Two proxies of one object are equal.
open class RustObject: Hashable, @unchecked Sendable {
  @_spi(Generated) @usableFromInline final let _type: ObjectType
  /// A mock has none.
  @_spi(Generated) @usableFromInline final let _real: Handle?

  @_spi(Generated) @inlinable
  public init(_ type: ObjectType, _ handle: Handle?) {
    _type = type
    _real = handle
  }

  deinit {
    if let _real, _real.isTracked { _real.close() }
  }

  @_spi(Generated) @inlinable
  public final var _handle: Handle {
    get throws {
      guard let _real else { throw RustObject._mockError }
      return _real
    }
  }

  @usableFromInline static var _mockError: any Error {
    RopewayError(.invalid, "a mock of an object cannot be passed to Rust")
  }

  /// For generated code: what `==` asks.
  open func _isEqual(to other: RustObject) -> Bool {
    guard let ours = _real, let theirs = other._real else {
      return self === other
    }
    return _type === other._type && ours.identity == theirs.identity
  }

  public static func == (lhs: RustObject, rhs: RustObject) -> Bool {
    lhs._isEqual(to: rhs)
  }

  /// Hashes the Rust object's identity, unless the type has Rust's own `Hash`.
  open func hash(into hasher: inout Hasher) {
    hasher.combine(_real?.identity ?? UInt64(UInt(bitPattern: ObjectIdentifier(self))))
  }
}

/// The `id` of an object that has none of its own. All proxies of one object have the same.
public struct RustObjectID: Hashable, Sendable {
  private let owner: ObjectIdentifier
  private let number: UInt64?

  fileprivate init(_ object: RustObject) {
    number = object._real?.identity
    owner = number == nil ? ObjectIdentifier(object) : ObjectIdentifier(object._type)
  }
}

extension Identifiable where Self: RustObject {
  /// Stands for the Rust object, and not for this proxy of it.
  public var id: RustObjectID { RustObjectID(self) }
}

/// What generated code knows of an object.
@_spi(Generated)
public final class ObjectType: Sendable {
  let number: Int32
  let proxy: @Sendable (Handle) -> RustObject

  public init(number: Int32, proxy: @escaping @Sendable (Handle) -> RustObject) {
    self.number = number
    self.proxy = proxy
  }
}

@_spi(Generated)
extension Frame {
  /// An object is Rust's own whichever endpoint it came through, so it can go to any of its
  /// library's.
  public mutating func writeObject(_ object: RustObject) throws {
    let handle = try object._handle
    guard handle.endpoint.library === endpoint.library else {
      throw RopewayError(.invalid, "`\(type(of: object))` is an object of another library")
    }
    try writeReference(handle, of: object, as: object._type.number)
  }

  public mutating func readObject<T: RustObject>(_ type: ObjectType) throws -> T {
    try readReference { type.proxy($0) as? T }
  }

  /// Reads an object, for its initialiser.
  @inlinable
  public mutating func readHandle() throws -> Handle {
    try readReference { $0 }
  }
}

extension Scope {
  /// A second proxy of the same object. The jobs, flows and scoped listeners that go through it end
  /// with this scope, and so do those of its results. The scope must be of the object's library.
  public func alias<T: RustObject>(_ object: T) -> T {
    // A mock has nothing to end.
    guard object._real != nil else { return object }
    return Handle.sure("alias") {
      try endpoint.exchange(RW_OP_ALIAS, a: id) {
        try $0.writeObject(object)
      } read: { frame, _ in
        try frame.readObject(object._type)
      }
    }
  }
}
