internal import RopewayWaist

/// Where the messages of every library arrive.
enum Host {
  /// Serves one message.
  @inline(__always)
  static func receive(
    op: UInt32, selector: UInt32, a: UInt64, b: UInt64, frame: UnsafeMutableRawPointer?,
    length: UInt32
  ) -> Int64 {
    if op == RW_HOST_SIGNAL { return signal(a, b) }
    guard let crossing = Crossing.find(a), let frame else {
      return op == RW_HOST_LOG ? RopewayLog.take(frame, Int(length), way: b) : -1
    }
    // Each call comes after the sending and before the release, but in no order with the others.
    let (sent, called) = (crossing.toOpaque(), crossing.toOpaque() + 8)
    rw_order_after(sent)
    if op == RW_HOST_RELEASE {
      rw_order_after(called)
      Crossing.end(crossing)
      return 0
    }
    defer { rw_order_before(called) }
    if op == RW_HOST_MAIN {
      crossing.takeUnretainedValue().endpoint.drainOnMain()
      return 0
    }
    let owner = crossing._withUnsafeGuaranteedRef { Unmanaged.passUnretained($0.endpoint) }
    var arguments = Frame(owner: owner, base: frame, capacity: 0)
    arguments.startReading(Int(length))
    arguments.caller = b
    defer { arguments.release() }
    do {
      try crossing._withUnsafeGuaranteedRef { try $0.serve(&arguments, selector) }
      return Int64(truncatingIfNeeded: arguments.returned)
    } catch {
      arguments.closeArrivals()
      arguments.endpoint.fail(
        op == RW_HOST_START ? RW_OP_FINISH : RW_OP_REPLY, b, error, errors: nil)
      return 0
    }
  }

  private static func signal(_ token: UInt64, _ news: UInt64) -> Int64 {
    if news < RW_SIGNAL_BLOCK {
      Waiter.signal(token, cancelled: news == RW_SIGNAL_CANCELLED)
    } else if news == RW_SIGNAL_BLOCK {
      Blocking.proceed(token)
    } else if news == RW_SIGNAL_FORGET {
      Originals.forget(token)
    } else if Originals.share(token) {
      return 1
    }
    return 0
  }
}

extension Frame {
  /// Runs a synchronous method, whose arguments have been read, and sends what `write` makes of
  /// its result.
  @_spi(Generated) @inlinable @inline(__always)
  public mutating func answer<Result>(
    errors: ErrorType? = nil, _ body: () throws -> Result,
    write: (inout Frame, Result) throws -> Void
  ) {
    let (owner, caller) = (owner, caller)
    var small: UInt64 = 0
    answer(errors: errors) {
      let result = try body()
      try Frame.with(owner) { reply in
        try write(&reply, result)
        small = try reply.reply(to: caller)
      }
    }
    returned = small
  }

  /// As the other `answer`, for a method with no result. Its success needs no message.
  @_spi(Generated) @inlinable @inline(__always)
  public mutating func answer(errors: ErrorType? = nil, _ body: () throws -> Void) {
    accept()
    do { try body() } catch { fail(error, errors: errors) }
  }

  /// Gives what was written as the answer to `HOST_CALL`; or if it does not fit in that, sends it.
  @usableFromInline
  mutating func reply(to caller: UInt64) throws -> UInt64 {
    if position <= 8 && departures.count == 0 {
      var word: UInt64 = 0
      for index in 0..<position {
        word |= UInt64(base.load(fromByteOffset: index, as: UInt8.self)) &<< (8 &* index)
      }
      if word >> 59 == 0 { return word << 4 | UInt64(truncatingIfNeeded: position) }
    }
    _ = try send(RW_OP_REPLY, RW_STATUS_OK, a: caller, b: 0)
    return 0
  }

  @usableFromInline
  func fail(_ error: any Error, errors: ErrorType?) {
    endpoint.fail(RW_OP_REPLY, caller, error, errors: errors)
  }
}

extension Endpoint {
  /// Sends an outcome to `caller`, or the reason why it cannot be encoded.
  func answer<Value>(
    _ op: Int32, _ caller: UInt64, _ outcome: Result<Value, any Error>, errors: ErrorType?,
    write: (inout Frame, Value) throws -> Void
  ) {
    do {
      try send(op, RW_STATUS_OK, a: caller) { try write(&$0, outcome.get()) }
    } catch {
      fail(op, caller, error, errors: errors)
    }
  }

  func fail(_ op: Int32, _ caller: UInt64, _ error: any Error, errors: ErrorType?) {
    do {
      if let write = errors?.writer(error) {
        try send(op, RW_STATUS_DECLARED, a: caller, write: write)
      } else {
        try sendFault(op, RW_STATUS_FAULT, a: caller, error)
      }
    } catch let unsendable {
      let sent: Void? = try? sendFault(op, RW_STATUS_FAULT, a: caller, unsendable)
      // With no frame it says only that the call has failed.
      if sent == nil { _ = try? send(op, RW_STATUS_FAULT, a: caller) { _ in } }
    }
  }
}
