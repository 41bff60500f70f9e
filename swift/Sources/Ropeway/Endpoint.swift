internal import RopewayWaist

/// One connection to a Rust library. Closing it closes everything on both sides.
public final class Endpoint: Sendable {
  let library: Library
  let port: Port
  let options: Endpoint.Options
  @usableFromInline let maxDepth: Int
  let id: UInt64
  private let rootID: UInt64

  init(library: Library, port: Port, options: Endpoint.Options, id: UInt64, rootID: UInt64) {
    self.library = library
    self.port = port
    self.options = options
    maxDepth = options.maxDepth
    self.id = id
    self.rootID = rootID
  }

  deinit {
    // Its objects have held it, and so the library has had to keep it, past its close.
    if id != 0 { tell(RW_OP_FORGET, 0) }
  }

  var root: Scope { Scope(endpoint: self, id: rootID) }

  /// The lane that its frames take.
  public var lane: Lane { port.lane }

  /// Opens a scope, for you to close.
  public func scope() -> Scope {
    root.child()
  }

  /// Runs `body` with a scope, and closes it however `body` ends.
  public func withScope<Result>(_ body: (Scope) throws -> Result) rethrows -> Result {
    let scope = scope()
    defer { scope.close() }
    return try body(scope)
  }

  /// Runs `body` with a scope, and closes it however `body` ends.
  public func withScope<Result: Sendable>(
    isolation: isolated (any Actor)? = #isolation, _ body: (Scope) async throws -> Result
  ) async rethrows -> Result {
    let scope = scope()
    defer { scope.close() }
    return try await body(scope)
  }

  /// Takes a service into the root scope. It is released when the proxy is deinitialised.
  public func take<T: Sendable>(_ type: T.Type, _ name: String) throws -> T {
    try root.take(type, name)
  }

  /// Offers `service` to Rust under `name`, and holds it open until `unbind` or `close`.
  public func bind<T: Sendable>(_ type: T.Type, _ name: String, _ service: T) throws {
    try send(RW_OP_BIND) {
      try $0.writeString(name)
      try $0.writeService(library.type(of: type), service)
    }
  }

  /// Withdraws a name. Proxies that were taken from it stay open.
  public func unbind(_ name: String) throws {
    try send(RW_OP_UNBIND) { try $0.writeString(name) }
  }

  /// Tells `listener` of each event, on the thread where it happens, until the endpoint closes.
  public func onEvent(_ listener: @escaping @Sendable (Event) -> Void) {
    let crossing = ClosureCrossing(self, self) { frame, _ in listener(try frame.readEvent()) }
    let number = crossing.begin().number
    rw_order_before(Frame.pointer(number))
    tell(RW_OP_LISTEN, number)
  }

  /// What the endpoint holds now.
  public func snapshot() throws -> Snapshot {
    WeakPasses.sweep()
    return try ask(RW_OP_SNAPSHOT) { frame, _ in
      Snapshot(
        handles: Int(try frame.readInt64()), jobs: Int(try frame.readInt64()),
        description: try frame.readString())
    }
  }

  /// Ends every job, and closes every scope, service, flow and binding of both sides. Objects live
  /// on until they are deinitialised.
  public func close() {
    library.forget(self)
    root.close()
  }

  /// Closes the endpoint, and waits as `Scope.closeAndJoin` does.
  public func closeAndJoin() async throws {
    close()
    try await root.closeAndJoin()
  }

  /// Sends a message, and reads the reply, given its status.
  @inline(__always)
  func exchange<Result>(
    _ op: Int32, _ selector: Int32 = 0, a: UInt64 = 0, b: UInt64 = 0,
    write: (inout Frame) throws -> Void, read: (inout Frame, Int32) throws -> Result
  ) throws -> Result {
    defer { withExtendedLifetime(self) {} }
    return try Frame.with(.passUnretained(self)) { frame in
      try write(&frame)
      let status = try frame.send(op, selector, a: a, b: b)
      return try read(&frame, status)
    }
  }

  /// Sends a message that has no frame, and reads the reply.
  func ask<Result>(
    _ op: Int32, a: UInt64 = 0, b: UInt64 = 0, read: (inout Frame, Int32) throws -> Result
  ) throws -> Result {
    try exchange(op, a: a, b: b, write: { _ in }, read: read)
  }

  /// Sends a message whose reply is only a status.
  @discardableResult
  func send(
    _ op: Int32, _ selector: Int32 = 0, a: UInt64 = 0, b: UInt64 = 0,
    write: (inout Frame) throws -> Void
  ) throws -> Int32 {
    try exchange(op, selector, a: a, b: b, write: write) { _, status in status }
  }

  /// Sends a message that has no frame and cannot fail.
  func tell(_ op: Int32, _ a: UInt64) {
    _ = try? port.send(op, 0, endpoint: id, a: a, b: 0, frame: nil, length: 0, capacity: 0)
  }
}

/// What an endpoint holds at one moment.
public struct Snapshot: Sendable, CustomStringConvertible {
  /// The count of open handles, on both sides. Bindings are not counted.
  public let handles: Int
  /// The count of async calls and collections in progress.
  public let jobs: Int
  /// The tree of scopes.
  public let description: String
}
