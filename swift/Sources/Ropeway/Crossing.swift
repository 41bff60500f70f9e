/// One crossing of a Swift object. Its number is its address: the library holds one count of it,
/// from when its frame is sent until `HOST_RELEASE`, and names it at no other time.
@_spi(Generated) @usableFromInline
class Crossing: Departure {
  final let endpoint: Endpoint
  /// A subclass holds it.
  final let target: Unmanaged<AnyObject>

  @usableFromInline
  init(_ endpoint: Endpoint, _ target: Unmanaged<AnyObject>) {
    self.endpoint = endpoint
    self.target = target
  }

  /// Reads a message to the object, and answers it.
  @usableFromInline
  func serve(_ frame: inout Frame, _ selector: UInt32) throws {}

  /// Runs the object's hook, if it has one.
  @usableFromInline
  func close() {}

  /// Joins the object's round, and gives the number that `end` takes. The round ends with the hook
  /// only if one of its crossings `owesHook`.
  final func begin(owesHook: Bool = true) -> (number: UInt64, identity: UInt64) {
    let number = UInt64(UInt(bitPattern: Unmanaged.passRetained(self).toOpaque()))
    return (number, Rounds.join(target, owesHook))
  }

  static func find(_ number: UInt64) -> Unmanaged<Crossing>? {
    Frame.pointer(number).map { Unmanaged.fromOpaque($0) }
  }

  /// Ends a crossing. If it was the object's last, runs the hook.
  static func end(_ crossing: Unmanaged<Crossing>) {
    crossing._withUnsafeGuaranteedRef { if Rounds.leave($0.target) { $0.close() } }
    crossing.release()
  }
}

/// The crossing of a service.
@_spi(Generated) @usableFromInline
final class ServiceCrossing<T: Sendable>: Crossing {
  @usableFromInline let type: ServiceType<T>
  @usableFromInline let service: T
  /// A proxy of another endpoint crosses as an object of ours, but lending it must not close it.
  @usableFromInline let hasHook: Bool

  @inlinable
  init(
    _ endpoint: Endpoint, _ target: Unmanaged<AnyObject>, _ type: ServiceType<T>, _ service: T,
    hasHook: Bool
  ) {
    self.type = type
    self.service = service
    self.hasHook = hasHook
    super.init(endpoint, target)
  }

  @inlinable
  override func serve(_ frame: inout Frame, _ selector: UInt32) throws {
    if Frame.asksForScope(selector) { return frame.answerOwnScope(type.base(service)) }
    try type.dispatch(service, selector, &frame)
  }

  @inlinable
  override func close() {
    if hasHook { type.base(service).close() }
  }
}

/// The crossing of anything else: a flow, an event listener or a hook.
final class ClosureCrossing: Crossing {
  private let object: AnyObject
  private let hook: (any Service)?
  private let body: @Sendable (inout Frame, UInt32) throws -> Void

  init(
    _ endpoint: Endpoint, _ target: any AnyObject & Sendable, hook: (any Service)? = nil,
    serve: @escaping @Sendable (inout Frame, UInt32) throws -> Void
  ) {
    object = target
    self.hook = hook
    body = serve
    super.init(endpoint, .passUnretained(target))
  }

  override func serve(_ frame: inout Frame, _ selector: UInt32) throws {
    try body(&frame, selector)
  }

  override func close() {
    hook?.close()
  }
}

/// A round lasts from an object's first crossing to the end of its last.
private enum Rounds {
  private typealias Round = (identity: UInt64, crossings: Int32, owesHook: Bool)

  private struct State {
    var started: UInt64 = 0
    var open: [Address: Round] = [:]
  }

  /// Nobody chooses these keys, so they need none of the standard hash's defences, which take as
  /// long as the rest of a crossing.
  private struct Address: Hashable {
    let bits: UInt

    init(_ object: Unmanaged<AnyObject>) {
      bits = UInt(bitPattern: object.toOpaque())
    }

    // swift-format-ignore: NoLeadingUnderscores
    func _rawHashValue(seed: Int) -> Int {
      Int(
        truncatingIfNeeded: (UInt64(bits ^ UInt(bitPattern: seed)) &* 0x9e37_79b9_7f4a_7c15) >> 32)
    }
  }

  private static let state: Locked<State> = Locked(State())

  static func join(_ object: Unmanaged<AnyObject>, _ owesHook: Bool) -> UInt64 {
    state.with { state in
      state.started += 1
      let join = { (round: inout Round) in
        round.crossings += 1
        round.owesHook = round.owesHook || owesHook
        return round.identity
      }
      return join(&state.open[Address(object), default: (state.started, 0, false)])
    }
  }

  /// Says whether the round is over, and its hook is due.
  static func leave(_ object: Unmanaged<AnyObject>) -> Bool {
    state.with { state in
      guard let round = state.open.removeValue(forKey: Address(object)) else { return false }
      if round.crossings == 1 { return round.owesHook }
      state.open[Address(object)] = (round.identity, round.crossings - 1, round.owesHook)
      return false
    }
  }
}
