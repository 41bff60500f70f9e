internal import RopewayWaist

// No member of an object has a leading underscore, so none can clash with these.
// swift-format-ignore: NoLeadingUnderscores, AlwaysUseLowerCamelCase
/// A proxy of an object that Rust implements. It is released when it is deinitialised, and no
/// sooner: it outlives its scope and its endpoint. Two proxies of one object are equal.
open class RustObject: Hashable, @unchecked Sendable {
  final let _type: ObjectType
  /// A mock has none.
  final let _proxy: Proxy?

  @_spi(Generated)
  public init(_ type: ObjectType, _ handle: Handle?) {
    _type = type
    _proxy = handle.map { Proxy(number: type.number, handle: $0) }
  }

  @_spi(Generated)
  public final var _handle: Handle {
    get throws { try _realProxy._handle }
  }

  final var _realProxy: Proxy {
    get throws {
      if let _proxy { return _proxy }
      throw RopewayError(.invalid, "a mock of an object cannot be passed to Rust")
    }
  }

  /// For generated code: what `==` asks.
  open func _isEqual(to other: RustObject) -> Bool {
    guard let ours = _proxy?._handle, let theirs = other._proxy?._handle else {
      return self === other
    }
    return _type === other._type && ours.identity == theirs.identity
  }

  public static func == (lhs: RustObject, rhs: RustObject) -> Bool {
    lhs._isEqual(to: rhs)
  }

  /// Hashes the Rust object's identity, unless the type has Rust's own `Hash`.
  open func hash(into hasher: inout Hasher) {
    hasher.combine(_proxy?._handle.identity ?? UInt64(UInt(bitPattern: ObjectIdentifier(self))))
  }
}

/// The `id` of an object that has none of its own. All proxies of one object have the same.
public struct RustObjectID: Hashable, Sendable {
  private let owner: ObjectIdentifier
  private let number: UInt64?

  fileprivate init(_ object: RustObject) {
    number = object._proxy?._handle.identity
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
    let proxy = try object._realProxy
    guard proxy._handle.endpoint.library === endpoint.library else {
      throw RopewayError(.invalid, "`\(type(of: object))` is an object of another library")
    }
    try writeReference(proxy, as: proxy.number)
  }

  public mutating func readObject<T: RustObject>(_ type: ObjectType) throws -> T {
    try readReference { type.proxy($0) as? T }
  }

  /// Reads an object, for its initialiser.
  public mutating func readHandle() throws -> Handle {
    try readReference { $0 }
  }
}

extension Scope {
  /// A second proxy of the same object. The jobs, flows and scoped listeners that go through it end
  /// with this scope, and so do those of its results. The scope must be of the object's library.
  public func alias<T: RustObject>(_ object: T) -> T {
    // A mock has nothing to end.
    guard object._proxy != nil else { return object }
    return Handle.sure("alias") {
      try endpoint.exchange(RW_OP_ALIAS, a: id) {
        try $0.writeObject(object)
      } read: { frame, _ in
        try frame.readObject(object._type)
      }
    }
  }
}
