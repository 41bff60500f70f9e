internal import RopewayWaist

/// One crossing of a Swift object, which stays alive until the library releases it.
struct Crossing: Sendable {
  let id: UInt64
  let identity: UInt64
  let endpoint: Endpoint
  let target: any AnyObject & Sendable
  let hook: (any Service)?
  let serve: @Sendable (inout Frame, UInt32) throws -> Void
}

/// Swift's own objects, and where the messages of every library arrive.
enum Host {
  private struct State {
    /// The last number given out. None is given twice, so a stale one finds nothing.
    var number: UInt64 = 0
    var crossings: [UInt64: Crossing] = [:]
    /// A round lasts from an object's first crossing to the end of its last.
    var rounds: [ObjectIdentifier: (identity: UInt64, crossings: Int)] = [:]
  }

  private static let state: Locked<State> = Locked(State())

  static func export(
    _ endpoint: Endpoint, _ target: any AnyObject & Sendable, hook: (any Service)?,
    serve: @escaping @Sendable (inout Frame, UInt32) throws -> Void
  ) -> Crossing {
    state.with { state in
      state.number += 1
      let round = state.rounds[ObjectIdentifier(target)] ?? (state.number, 0)
      state.rounds[ObjectIdentifier(target)] = (round.identity, round.crossings + 1)
      let crossing = Crossing(
        id: state.number, identity: round.identity, endpoint: endpoint, target: target, hook: hook,
        serve: serve)
      state.crossings[crossing.id] = crossing
      return crossing
    }
  }

  static func find(_ id: UInt64) -> Crossing? {
    state.with { $0.crossings[id] }
  }

  /// Ends a crossing. If it was the object's last, runs the hook.
  static func release(_ id: UInt64) {
    let ended: (crossing: Crossing, wasLast: Bool)? = state.with { state in
      guard let crossing = state.crossings.removeValue(forKey: id) else { return nil }
      let key = ObjectIdentifier(crossing.target)
      let left = (state.rounds[key]?.crossings ?? 1) - 1
      state.rounds[key] = left == 0 ? nil : (crossing.identity, left)
      return (crossing, left == 0)
    }
    if let ended, ended.wasLast { ended.crossing.hook?.close() }
  }

  /// Serves one message.
  static func receive(
    op: UInt32, selector: UInt32, a: UInt64, b: UInt64, frame: UnsafeMutableRawPointer?,
    length: UInt32
  ) -> Int64 {
    switch Int32(bitPattern: op) {
    case RW_HOST_SIGNAL:
      Waiter.signal(a, cancelled: b == 1)
    case RW_HOST_RELEASE:
      release(a)
    default:
      guard let crossing = find(a) else { return -1 }
      var frame = Frame(
        endpoint: crossing.endpoint, memory: .init(start: frame, count: Int(length)))
      defer { withExtendedLifetime(crossing) { frame.release() } }
      frame.startReading(Int(length))
      frame.caller = b
      do {
        try crossing.serve(&frame, selector)
        return Int64(frame.token)
      } catch {
        frame.closeArrivals()
        crossing.endpoint.fail(
          op == RW_HOST_START ? RW_OP_FINISH : RW_OP_REPLY, b, error, errors: nil)
      }
    }
    return 0
  }
}

@_spi(Generated)
extension Frame {
  /// Runs a synchronous method, whose arguments have been read, and sends what `write` makes of
  /// its result.
  public mutating func answer<Result>(
    errors: ErrorType? = nil, _ body: () throws -> Result,
    write: (inout Frame, Result) throws -> Void
  ) {
    accept()
    endpoint.answer(RW_OP_REPLY, caller, Swift.Result(catching: body), errors: errors, write: write)
  }

  /// As the other `answer`, for a method with no result. Its success needs no message.
  public mutating func answer(errors: ErrorType? = nil, _ body: () throws -> Void) {
    accept()
    do { try body() } catch { endpoint.fail(RW_OP_REPLY, caller, error, errors: errors) }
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
        try send(op, RW_STATUS_DECLARED, a: caller) {
          // Rust makes the text itself.
          try $0.writeString("")
          try write(&$0)
        }
      } else {
        try send(op, RW_STATUS_FAULT, a: caller) { try $0.writeFault(error) }
      }
    } catch let unsendable {
      _ = try? send(op, RW_STATUS_FAULT, a: caller) { try $0.writeFault(unsendable) }
    }
  }
}
