/// What either side can implement and pass by reference. Each generated protocol inherits from it.
public protocol Service: AnyObject, Sendable {
  /// On a proxy, closes it. In an implementation, this is the hook that the bridge calls when the
  /// object's last handle or binding has closed and its last call has ended.
  func close()
}

extension Service {
  /// Does nothing.
  public func close() {}

  /// Whether two services are one object. Each crossing makes a new proxy, so `===` cannot tell.
  public func isSame(as other: any Service) -> Bool {
    Identity(self) == Identity(other)
  }
}

/// Stands for a service or flow in a comparison or a hash.
@_spi(Generated)
public struct Identity: Hashable {
  private let owner: ObjectIdentifier
  private let number: UInt64
  /// A weak service whose owner has gone, and may have left its address to another object.
  private var orphan: ObjectIdentifier?

  public init(_ service: any Service) {
    guard let weak = service as AnyObject as? WeakService else {
      self.init(service, handle: Proxy.of(service)?._handle)
      return
    }
    self = weak.identity
    if weak.owner == nil { orphan = ObjectIdentifier(weak) }
  }

  init(_ object: AnyObject, handle: Handle?) {
    owner = ObjectIdentifier(handle?.endpoint ?? object)
    number = handle?.identity ?? 0
  }

  /// A hash stays the same when an owner goes.
  public func hash(into hasher: inout Hasher) {
    hasher.combine(owner)
    hasher.combine(number)
  }
}

/// A `ServiceType` of any service.
@_spi(Generated)
public protocol AnyServiceType: Sendable {}

/// What generated code knows of the service `T`.
@_spi(Generated)
public final class ServiceType<T: Sendable>: AnyServiceType {
  @usableFromInline let number: Int32
  @usableFromInline let base: @Sendable (T) -> any Service
  @usableFromInline let proxy: @Sendable (Int32, Handle) -> T
  /// Reads the arguments of a method, and has the service answer.
  @usableFromInline let dispatch: @Sendable (T, UInt32, inout Frame) throws -> Void

  public init(
    number: Int32, base: @escaping @Sendable (T) -> any Service,
    proxy: @escaping @Sendable (Int32, Handle) -> T,
    dispatch: @escaping @Sendable (T, UInt32, inout Frame) throws -> Void
  ) {
    self.number = number
    self.base = base
    self.proxy = proxy
    self.dispatch = dispatch
  }
}
