internal import RopewayWaist

/// A service that stands for another: a `Proxy` or a `WeakService`. One cast finds either.
@_spi(Generated)
open class StandIn: @unchecked Sendable {
  @usableFromInline final let isWeak: Bool

  @inlinable
  init(isWeak: Bool) {
    self.isWeak = isWeak
  }

  /// A cast from the protocol's type would take the slow and general way.
  @inlinable
  static func find(_ object: AnyObject) -> StandIn? {
    object as? StandIn
  }
}

/// The base of generated proxies, and the holder of a flow's handle.
@_spi(Generated)
open class Proxy: StandIn, Service, @unchecked Sendable {
  @usableFromInline final let number: Int32
  // No method of a service has a leading underscore, so none can clash with this.
  // swift-format-ignore: NoLeadingUnderscores
  public final let _handle: Handle

  @inlinable
  public required init(number: Int32, handle: Handle) {
    self.number = number
    _handle = handle
    super.init(isWeak: false)
  }

  deinit {
    if _handle.isTracked { close() }
  }

  public final func close() {
    _handle.close()
  }

  static func of(_ object: AnyObject) -> Proxy? {
    object as? Proxy
  }
}

/// A service, object or flow that Rust implements, as a proxy holds it; or the scope of a function's
/// call.
@_spi(Generated)
@frozen
public struct Handle: Sendable {
  @usableFromInline let endpoint: Endpoint
  @usableFromInline let id: UInt64
  @usableFromInline let origin: UInt64
  @usableFromInline let identity: UInt64
  @usableFromInline let isTracked: Bool

  func close() {
    endpoint.tell(RW_OP_CLOSE, id)
  }

  /// Calls a synchronous method.
  @inlinable @inline(__always)
  public func call<Result>(
    _ selector: Int32, errors: ErrorType? = nil, write: (inout Frame) throws -> Void,
    read: (inout Frame) throws -> Result
  ) throws -> Result {
    try Frame.with(.passUnretained(endpoint)) { frame in
      try write(&frame)
      try frame.call(id, origin, selector, errors)
      return try read(&frame)
    }
  }

  /// Calls a method that has no way to throw. No close and no limit of policy can make it fail.
  @inlinable @inline(__always)
  public func callSure<Result>(
    _ selector: Int32, write: (inout Frame) throws -> Void, read: (inout Frame) throws -> Result
  ) throws -> Result {
    try Frame.with(.passUnretained(endpoint)) { frame in
      (frame.isSure, frame.levelsLeft) = (true, .max)
      try write(&frame)
      try frame.call(id, origin, selector, nil)
      return try read(&frame)
    }
  }

  /// As `call` or `callSure`, for a method that takes up to 32 bytes of scalars and gives one or none.
  @inlinable @inline(__always)
  public func callScalars<Result>(
    _ selector: Int32, errors: ErrorType? = nil, isSure: Bool = false,
    write: (inout Frame) throws -> Void, read: (inout Frame) throws -> Result
  ) throws -> Result {
    try Frame.with(.passUnretained(endpoint)) { frame in
      try write(&frame)
      let word = try send(selector, isSure, frame.base, frame.position, errors)
      frame.base.storeBytes(of: word.littleEndian, as: UInt64.self)
      (frame.position, frame.end) = (0, 8)
      return try read(&frame)
    }
  }

  /// Gives the bytes of the result.
  @usableFromInline
  func send(
    _ selector: Int32, _ isSure: Bool, _ payload: UnsafeMutableRawPointer, _ length: Int,
    _ errors: ErrorType?
  ) throws -> UInt64 {
    let selector = UInt32(bitPattern: selector) | (isSure ? UInt32(RW_CALL_SURE) : 0)
    let answer = try endpoint.port.call(endpoint.id, id, origin, selector, payload, length)
    return answer >> 48 == RW_LATER ? try fetch(answer, errors) : answer
  }

  /// Only a result of eight bytes can look like an answer that is none.
  @inline(never)
  private func fetch(_ answer: UInt64, _ errors: ErrorType?) throws -> UInt64 {
    try endpoint.ask(RW_OP_FETCH, a: answer) { frame, status in
      try frame.throwIfDeclared(status, errors)
      return try frame.readUInt64()
    }
  }

  /// Calls an async method. Cancelling the task cancels it.
  @inlinable @inline(__always)
  public func callAsync<Result>(
    _ selector: Int32, errors: ErrorType? = nil, write: (inout Frame) throws -> Void,
    read: (inout Frame) throws -> Result
  ) async throws -> Result {
    var job: UInt64 = 0
    let ready: Result? = try Frame.with(.passUnretained(endpoint)) { frame in
      try write(&frame)
      job = try frame.start(id, origin, selector, errors)
      return job == 0 ? .some(try read(&frame)) : .none
    }
    if let ready { return ready }
    return try await result(of: job, errors, read)
  }

  @usableFromInline
  func result<Result>(of job: UInt64, _ errors: ErrorType?, _ read: (inout Frame) throws -> Result)
    async throws -> Result
  {
    try await Consumer(endpoint: endpoint, number: job).next { frame, status in
      try frame.throwIfDeclared(status, errors)
      return try read(&frame)
    }
  }
}

extension Frame {
  @usableFromInline
  mutating func call(_ id: UInt64, _ origin: UInt64, _ selector: Int32, _ errors: ErrorType?) throws
  {
    let status = try send(isSure ? RW_OP_CALL_SURE : RW_OP_CALL, selector, a: id, b: origin)
    if status != RW_STATUS_OK { try throwIfDeclared(status, errors) }
  }

  /// Gives the job, or else 0 and the result in this frame.
  @usableFromInline
  mutating func start(_ id: UInt64, _ origin: UInt64, _ selector: Int32, _ errors: ErrorType?)
    throws -> UInt64
  {
    // Only now, so that the arguments are closed as those of any cancelled call.
    try Task.checkCancellation()
    let status = try send(RW_OP_START, selector, a: id, b: origin)
    if status == RW_STATUS_OK { return 0 }
    try throwIfDeclared(status, errors)
    return try readUInt64()
  }
}
