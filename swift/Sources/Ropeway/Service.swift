internal import RopewayWaist

/// An object passed by reference. Each generated service protocol inherits from it.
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

  public init(_ service: any Service) {
    self.init(service, handle: (service as? Proxy)?._handle)
  }

  init(_ object: AnyObject, handle: Handle?) {
    owner = ObjectIdentifier(handle?.endpoint ?? object)
    number = handle?.identity ?? 0
  }
}

/// A `ServiceType` of any service.
@_spi(Generated)
public protocol AnyServiceType: Sendable {}

/// What generated code knows of the service `T`.
@_spi(Generated)
public struct ServiceType<T: Sendable>: AnyServiceType {
  let number: Int32
  let base: @Sendable (T) -> any Service
  let proxy: @Sendable (Int32, Handle) -> T
  /// Reads the arguments of a method, and has the service answer.
  let dispatch: @Sendable (T, UInt32, inout Frame) throws -> Void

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

/// The base of generated proxies.
@_spi(Generated)
open class Proxy: Service, @unchecked Sendable {
  let number: Int32
  // No method of a service has a leading underscore, so none can clash with this.
  // swift-format-ignore: NoLeadingUnderscores
  public let _handle: Handle

  public required init(number: Int32, handle: Handle) {
    self.number = number
    _handle = handle
  }

  public final func close() {
    _handle.endpoint.tell(RW_OP_CLOSE, _handle.id)
  }
}

/// A service or flow that Rust implements, as Swift holds it.
@_spi(Generated)
public final class Handle: Sendable {
  let endpoint: Endpoint
  let id: UInt64
  let origin: UInt64
  let identity: UInt64
  private let isTracked: Bool

  init(endpoint: Endpoint, id: UInt64, origin: UInt64, identity: UInt64, isTracked: Bool) {
    self.endpoint = endpoint
    self.id = id
    self.origin = origin
    self.identity = identity
    self.isTracked = isTracked
  }

  deinit {
    if isTracked { endpoint.tell(RW_OP_CLOSE, id) }
  }

  /// Calls a synchronous method.
  public func call<Result>(
    _ selector: Int32, errors: ErrorType? = nil, write: (inout Frame) throws -> Void,
    read: (inout Frame) throws -> Result
  ) throws -> Result {
    // Else the handle could be released between the read of its ID and the native call.
    defer { withExtendedLifetime(self) {} }
    return try endpoint.exchange(RW_OP_CALL, selector, a: id, b: origin, write: write) {
      frame, status in
      try frame.throwIfDeclared(status, errors)
      return try read(&frame)
    }
  }

  /// Calls an async method. Cancelling the task cancels it.
  public func callAsync<Result>(
    _ selector: Int32, errors: ErrorType? = nil, write: (inout Frame) throws -> Void,
    read: (inout Frame) throws -> Result
  ) async throws -> Result {
    func result(_ frame: inout Frame, _ status: Int32) throws -> Result {
      try frame.throwIfDeclared(status, errors)
      return try read(&frame)
    }
    switch try Consumer.start(self, selector, write: write, ready: result) {
    case .ready(let value): return value
    case .pending(let job): return try await job.next(result)
    }
  }
}
