// Rust's default bodies, for an implementation that leaves those methods out.

internal import RopewayWaist

extension Endpoint {
  /// The endpoint whose call of a method with a default body is being served.
  @TaskLocal fileprivate static var serving: Endpoint?
}

@_spi(Generated)
extension Frame {
  /// Has `dispatch` serve a method that has a default body.
  public mutating func serveOptional(_ dispatch: (inout Frame) throws -> Void) rethrows {
    try Endpoint.$serving.withValue(endpoint) { try dispatch(&self) }
  }
}

@_spi(Generated)
extension Library {
  /// A proxy whose methods run Rust's default bodies for `service`: at the endpoint whose call is
  /// being served, or else at the shared one.
  public func bodies<T>(_ type: ServiceType<T>, _ service: T) throws -> T {
    let endpoint = try Endpoint.serving.flatMap { $0.library === self ? $0 : nil } ?? shared()
    let target = Unmanaged<AnyObject>.passUnretained(type.base(service))
    return try endpoint.exchange(RW_OP_INHERIT, a: endpoint.root.id) {
      let crossing = ServiceCrossing(endpoint, target, type, service, hasHook: true)
      try $0.writeReference(crossing, as: type.number, flags: RW_REFERENCE_SCOPED, owesHook: false)
    } read: { frame, _ in
      try frame.readService(type)
    }
  }

  /// As `bodies`, for a method that never fails its caller. With no endpoint there is no event to
  /// send.
  public func bodiesIfAny<T>(_ type: ServiceType<T>, _ service: T) -> T? {
    do { return try bodies(type, service) } catch {
      guard (error as? RopewayError)?.kind != .closed else { return nil }
      RopewayLog.error("a default body of `\(T.self)` cannot run: \(error)")
      return nil
    }
  }
}
