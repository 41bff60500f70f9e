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
    (hold(), Rounds.join(target, owesHook))
  }

  /// Takes the count that `end` gives up, and gives the crossing's number.
  final func hold() -> UInt64 {
    UInt64(UInt(bitPattern: Unmanaged.passRetained(self).toOpaque()))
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
