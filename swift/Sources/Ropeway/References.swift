// The encoding of services and flows: a position in the payload, and a reference after it.

internal import RopewayWaist

/// A service or flow in a frame that is being written: a crossing, or a proxy that is passed on.
@usableFromInline
class Departure {
  /// The words of its reference.
  @exclusivity(unchecked) fileprivate final var words: SIMD4<UInt64> = .zero
  @exclusivity(unchecked) fileprivate final var index: Int = 0
  @exclusivity(unchecked) fileprivate final var older: Unmanaged<Departure>?
}

/// It holds the proxy, so that its handle cannot be released before the frame is sent.
private final class PassedProxy: Departure {
  let proxy: AnyObject

  init(_ proxy: AnyObject) {
    self.proxy = proxy
  }
}

/// A frame's departures, in two lists that hold one count of each.
@usableFromInline @frozen
struct Departures {
  @usableFromInline var count: Int = 0
  /// The position of the parameter that is being written.
  @usableFromInline var parameter: UInt16 = 0
  @usableFromInline var proxies: Unmanaged<Departure>? = nil
  /// They are the library's once the frame is sent.
  @usableFromInline var crossings: Unmanaged<Departure>? = nil

  @inlinable init() {}

  /// `body` may free the one that it is given.
  @inline(__always)
  fileprivate static func each(
    _ newest: Unmanaged<Departure>?, _ body: (Unmanaged<Departure>) -> Void
  ) {
    var next = newest
    while let departure = next {
      next = departure._withUnsafeGuaranteedRef { $0.older }
      body(departure)
    }
  }

  func release() {
    Departures.each(crossings) { Crossing.end(.fromOpaque($0.toOpaque())) }
    Departures.each(proxies) { $0.release() }
  }
}

extension Frame {
  /// Says that what follows belongs to the parameter at this position.
  @_spi(Generated) @inlinable
  public mutating func param(_ position: UInt16) {
    departures.parameter = position
  }

  @_spi(Generated) @inlinable
  public mutating func writeService<T>(_ type: ServiceType<T>, _ service: T) throws {
    let base = type.base(service)
    let standIn = StandIn.find(base)
    if let standIn, standIn.isWeak { return try writeWeak(type, standIn) }
    let proxy = standIn.map { unsafeDowncast($0, to: Proxy.self) }
    if let proxy, proxy._handle.endpoint === endpoint {
      return try writeReference(proxy, as: type.number)
    }
    let crossing = ServiceCrossing(
      endpoint, .passUnretained(base), type, service, hasHook: proxy == nil)
    try writeService(crossing, as: type.number)
  }

  @usableFromInline
  mutating func writeService(_ crossing: Crossing, as service: Int32) throws {
    // Finding out whether it is `Scoped` is slow, so that waits until it gets an escaping argument.
    try writeReference(crossing, as: service, flags: RW_REFERENCE_SCOPED)
  }

  @usableFromInline
  static func asksForScope(_ selector: UInt32) -> Bool {
    selector == RW_SELECTOR_OWN_SCOPE
  }

  @usableFromInline
  mutating func answerOwnScope(_ service: any Service) {
    answer {
      (service as? any Scoped)?.ownScope
    } write: { reply, scope in
      if let scope, scope.endpoint === reply.endpoint { try reply.writeUInt64(scope.id) }
    }
  }

  @_spi(Generated) @inlinable
  public mutating func readService<T>(_ type: ServiceType<T>) throws -> T {
    try readReference { type.proxy(type.number, $0) }
  }

  @usableFromInline
  mutating func writeReference(_ proxy: Proxy, as service: Int32) throws {
    try writeReference(proxy._handle, of: proxy, as: service)
  }

  mutating func writeReference(_ handle: Handle, of proxy: AnyObject, as service: Int32) throws {
    let departure = PassedProxy(proxy)
    (departure.older, departures.proxies) = (departures.proxies, .passRetained(departure))
    let home = handle.endpoint === endpoint ? 0 : handle.endpoint.id
    try add(departure, SIMD4(head(flags: 0, service), handle.id, handle.origin, home))
  }

  mutating func writeReference(
    _ crossing: Crossing, as service: Int32, flags: Int32 = 0, owesHook: Bool = true
  ) throws {
    let (number, identity) = crossing.begin(owesHook: owesHook)
    try writeReference(crossing, number, identity, as: service, flags: flags)
  }

  @inline(__always)
  mutating func writeReference(
    _ crossing: Crossing, _ number: UInt64, _ identity: UInt64, as service: Int32, flags: Int32
  ) throws {
    (crossing.older, departures.crossings) = (departures.crossings, .passUnretained(crossing))
    try add(crossing, SIMD4(head(flags: RW_REFERENCE_HOSTS | flags, service), number, 0, identity))
  }

  private func head(flags: Int32, _ service: Int32) -> UInt64 {
    UInt64(flags) | UInt64(departures.parameter) << 16 | UInt64(service) << 32
  }

  @inline(__always)
  private mutating func add(_ departure: Departure, _ words: SIMD4<UInt64>) throws {
    (departure.words, departure.index, isLaden) = (words, departures.count, true)
    departures.count += 1
    try writeUInt32(UInt32(clamping: departures.count - 1))
  }

  /// Ends the payload with its references and their count.
  @inline(__always)
  mutating func seal() throws {
    if departures.count > 0 || capacity &- position < 4 { try writeDepartures() }
    let count = UInt32(truncatingIfNeeded: departures.count).littleEndian
    base.storeBytes(of: count, toByteOffset: position, as: UInt32.self)
    position &+= 4
  }

  private mutating func writeDepartures() throws {
    let size = departures.count * Int(RW_REFERENCE_SIZE)
    guard size < Int(Int32.max) - 4 - position else {
      throw RopewayError(.limit, "a frame is over the limit of \(Int32.max) bytes")
    }
    if size + 4 > capacity - position { move(to: position + size + 4) }
    let start = base + position
    let write = { (departure: Unmanaged<Departure>) in
      let (words, index) = departure._withUnsafeGuaranteedRef { ($0.words, $0.index) }
      let place = start + index * Int(RW_REFERENCE_SIZE)
      for word in words.indices {
        place.storeBytes(of: words[word].littleEndian, toByteOffset: 8 * word, as: UInt64.self)
      }
    }
    Departures.each(departures.proxies, write)
    Departures.each(departures.crossings) {
      write($0)
      rw_order_before($0.toOpaque())
    }
    departures.crossings = nil
    position += size
  }

  /// Reads one of our own objects that has come home, or else a handle, which `proxy` wraps.
  @inlinable @inline(__always)
  mutating func readReference<T>(_ proxy: (Handle) -> T?) throws -> T {
    let index = try readPosition()
    guard let object = isOwn(index) ? takeOwn(index) as? T : proxy(handle(index)) else {
      throw RopewayError(.invalid, "a handle is not a \(T.self)")
    }
    return object
  }

  @usableFromInline
  mutating func readPosition() throws -> Int {
    let index = try readUInt32()
    guard index < arrivals else { throw RopewayError(.invalid, "a frame lacks a service it names") }
    return Int(index)
  }

  private func has(_ flag: Int32, _ index: Int) -> Bool {
    word(0, ofReference: index) & UInt64(flag) != 0
  }

  @usableFromInline
  func isOwn(_ index: Int) -> Bool {
    has(RW_REFERENCE_HOSTS, index)
  }

  /// The handles of the library's own services, objects and flows at these positions.
  func handles(_ positions: Range<Int>) -> [UInt64] {
    positions.filter { !isOwn($0) }.map { word(1, ofReference: $0) }
  }

  /// The library keeps the crossing for as long as this frame is read.
  @usableFromInline
  func takeOwn(_ index: Int) -> AnyObject? {
    defer { endpoint.tell(RW_OP_CLOSE, word(1, ofReference: index)) }
    let crossing = Crossing.find(word(3, ofReference: index))
    rw_order_after(crossing?.toOpaque())
    return crossing?.takeUnretainedValue().target.takeUnretainedValue()
  }

  @usableFromInline
  func handle(_ index: Int) -> Handle {
    Handle(
      endpoint: endpoint, id: word(1, ofReference: index), origin: word(2, ofReference: index),
      identity: word(3, ofReference: index), isTracked: has(RW_REFERENCE_TRACKED, index))
  }
}
