// The encoding of services and flows: a position in the payload, and a reference after it.

internal import RopewayWaist

/// A service or flow in a frame that is being written, with the first word of its reference.
enum Departure {
  /// The handle is held so that it cannot be released before the frame is sent.
  case proxy(Handle, head: UInt64)
  case own(Crossing, head: UInt64)
}

extension Frame {
  /// Says that what follows belongs to the parameter at this position.
  @_spi(Generated)
  public mutating func param(_ position: UInt16) {
    parameter = position
  }

  @_spi(Generated)
  public mutating func writeService<T>(_ type: ServiceType<T>, _ service: T) throws {
    let base = type.base(service)
    let proxy = base as? Proxy
    if let proxy, proxy._handle.endpoint === endpoint {
      return try writeReference(proxy._handle, as: type.number)
    }
    // A proxy of another endpoint crosses as an object of ours. It has no hook: lending must not
    // close it.
    let crossing = Host.export(endpoint, base, hook: proxy == nil ? base : nil) { frame, selector in
      guard selector == RW_SELECTOR_OWN_SCOPE else {
        return try type.dispatch(service, selector, &frame)
      }
      frame.answer {
        (base as? any Scoped)?.ownScope
      } write: { reply, scope in
        if let scope, scope.endpoint === reply.endpoint { try reply.writeUInt64(scope.id) }
      }
    }
    // Finding out whether it is `Scoped` is slow, so that waits until it gets an escaping argument.
    try writeReference(crossing, as: type.number, flags: RW_REFERENCE_SCOPED)
  }

  @_spi(Generated)
  public mutating func readService<T>(_ type: ServiceType<T>) throws -> T {
    try readReference { type.proxy(type.number, $0) }
  }

  mutating func writeReference(_ handle: Handle, as service: Int32) throws {
    try add(.proxy(handle, head: head(flags: 0, service)))
  }

  mutating func writeReference(_ crossing: Crossing, as service: Int32, flags: Int32 = 0) throws {
    try add(.own(crossing, head: head(flags: RW_REFERENCE_HOSTS | flags, service)))
  }

  private func head(flags: Int32, _ service: Int32) -> UInt64 {
    UInt64(flags) | UInt64(parameter) << 16 | UInt64(service) << 32
  }

  private mutating func add(_ departure: Departure) throws {
    departures.append(departure)
    try writeUInt32(UInt32(clamping: departures.count - 1))
  }

  /// Ends the payload with its references and their count.
  mutating func writeDepartures() throws {
    var place = try reserve(departures.count * Int(RW_REFERENCE_SIZE) + 4, limit: Int(Int32.max))
    for departure in departures {
      let words: SIMD4<UInt64> =
        switch departure {
        case .proxy(let handle, let head): SIMD4(head, handle.id, handle.origin, 0)
        case .own(let crossing, let head): SIMD4(head, crossing.id, 0, crossing.identity)
        }
      for index in words.indices {
        place.storeBytes(of: words[index].littleEndian, as: UInt64.self)
        place += 8
      }
    }
    place.storeBytes(of: UInt32(departures.count).littleEndian, as: UInt32.self)
  }

  /// Reads one of our own objects that has come home, or else a handle, which `proxy` wraps.
  mutating func readReference<T>(_ proxy: (Handle) -> T?) throws -> T {
    let index = Int(try readUInt32())
    guard index < arrivals else { throw RopewayError(.invalid, "a frame lacks a service it names") }
    let flags = Int32(word(0, ofReference: index) & 0xffff)
    let (id, identity) = (word(1, ofReference: index), word(3, ofReference: index))
    let object: T?
    // It is gone if another thread has just closed the handle's scope. A closed proxy then stands
    // for it.
    if flags & RW_REFERENCE_HOSTS != 0, let own = Host.find(identity) {
      endpoint.tell(RW_OP_CLOSE, id)
      object = own.target as? T
    } else {
      object = proxy(
        Handle(
          endpoint: endpoint, id: id, origin: word(2, ofReference: index), identity: identity,
          isTracked: flags & RW_REFERENCE_TRACKED != 0))
    }
    guard let object else { throw RopewayError(.invalid, "a handle is not a \(T.self)") }
    return object
  }
}
