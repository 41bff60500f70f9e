internal import RopewayWaist

/// The bytes of one call, result or batch of items. A small one lives on the stack.
///
/// It is written, sent, and then read, since the reply overwrites it. `Values.swift` has the
/// encoding of values, and `References.swift` that of services and flows.
///
/// It holds no counted reference, and what generated code calls is inlinable: counting and generic
/// calls would cost several times what the rest of a small call does.
@_spi(Generated)
@frozen
public struct Frame {
  /// Whoever made the frame holds it.
  @usableFromInline let owner: Unmanaged<Endpoint>
  @usableFromInline var base: UnsafeMutableRawPointer
  @usableFromInline var capacity: Int
  @usableFromInline var position: Int = 0
  /// Where the payload that is being read ends, and its references start.
  @usableFromInline var end: Int = 0
  /// How many levels deeper a value may go.
  @usableFromInline var levelsLeft: Int
  /// How many references there are after `end` that nobody has taken charge of.
  @usableFromInline var arrivals: Int = 0
  /// Whether it is for `OP_CALL_SURE`.
  @usableFromInline var isSure: Bool = false

  /// Whether any of the three that follow has to be freed.
  @usableFromInline var isLaden: Bool = false
  /// Memory that the frame has grown into.
  @usableFromInline var heap: UnsafeMutableRawPointer? = nil
  /// A reply that is read where the library holds it.
  @usableFromInline var spill: UInt64 = 0
  @usableFromInline var departures: Departures = Departures()

  /// Where the answer goes, if this frame has the arguments of a call from Rust.
  @usableFromInline var caller: UInt64 = 0
  /// What that call is answered: the token of the job that it started, or a small result.
  @usableFromInline var returned: UInt64 = 0

  /// A reply that is longer is read in place.
  private static let copiedSize: Int = 16 << 10

  @inlinable
  init(owner: Unmanaged<Endpoint>, base: UnsafeMutableRawPointer, capacity: Int) {
    self.owner = owner
    self.base = base
    self.capacity = capacity
    levelsLeft = owner._withUnsafeGuaranteedRef { $0.maxDepth }
  }

  /// Lends `body` a frame. If it throws, the services in the frame are closed.
  @inlinable @inline(__always)
  static func with<Result>(_ owner: Unmanaged<Endpoint>, _ body: (inout Frame) throws -> Result)
    rethrows -> Result
  {
    try withUnsafeTemporaryAllocation(byteCount: 256, alignment: 8) { stack in
      var frame = Frame(owner: owner, base: stack.baseAddress.unsafelyUnwrapped, capacity: 256)
      defer { frame.release() }
      let result = try body(&frame)
      frame.accept()
      return result
    }
  }

  @inlinable var endpoint: Endpoint { owner.takeUnretainedValue() }
  @inlinable var hasMore: Bool { position < end }

  /// Makes room for `size` more bytes.
  @inlinable @inline(__always)
  mutating func reserve(_ size: Int) throws -> UnsafeMutableRawPointer {
    if size > capacity &- position { try grow(by: size) }
    position &+= size
    return base + (position &- size)
  }

  @usableFromInline
  mutating func grow(by size: Int) throws {
    let limit = isSure ? Int(Int32.max) - 4 : endpoint.options.maxFrameBytes
    guard size <= limit - position else {
      throw RopewayError(.limit, "a frame is over the limit of \(limit) bytes")
    }
    // The slack is for the count of references, and for what follows one large value.
    move(to: min(max(position + size + 1024, 2 * capacity), limit + 4))
  }

  mutating func move(to size: Int) {
    let larger = UnsafeMutableRawPointer.allocate(byteCount: size, alignment: 8)
    larger.copyMemory(from: base, byteCount: position)
    heap?.deallocate()
    (heap, base, capacity, isLaden) = (larger, larger, size, true)
  }

  /// Takes `size` bytes for reading.
  @inlinable @inline(__always)
  mutating func consume(_ size: Int) throws -> UnsafeRawPointer {
    guard size <= end &- position else { throw Frame.tooShort }
    position &+= size
    return UnsafeRawPointer(base + (position &- size))
  }

  /// Reads a count of elements, which the bytes that are left must be able to hold.
  @inlinable @inline(__always)
  mutating func readCount() throws -> Int {
    let count = try readUInt32()
    guard count <= end &- position else { throw Frame.tooShort }
    return Int(count)
  }

  @usableFromInline static var tooShort: any Error {
    RopewayError(.invalid, "a frame ends too soon")
  }

  /// One of the four words of the reference at `index`.
  func word(_ word: Int, ofReference index: Int) -> UInt64 {
    load(at: end + index * Int(RW_REFERENCE_SIZE) + word * 8)
  }

  private func load<Number: FixedWidthInteger & BitwiseCopyable>(at offset: Int) -> Number {
    base.loadUnaligned(fromByteOffset: offset, as: Number.self).littleEndian
  }

  /// Sends what was written, and readies the reply for reading. An error of the bridge is thrown.
  @inline(__always)
  mutating func send(_ op: Int32, _ selector: Int32, a: UInt64, b: UInt64) throws -> Int32 {
    try seal()
    let (port, id) = owner._withUnsafeGuaranteedRef { ($0.port, $0.id) }
    let answer = try port.send(
      op, selector, endpoint: id, a: a, b: b, frame: base, length: position,
      capacity: min(capacity, Frame.copiedSize))
    let status = Int32(truncatingIfNeeded: answer) & (RW_STATUS_SPILLED - 1)
    if Int32(truncatingIfNeeded: answer) & RW_STATUS_SPILLED != 0 { followSpill() }
    startReading(Int(truncatingIfNeeded: answer >> 8))
    if status == RW_STATUS_FAULT { throw try readFault(isReply: true) }
    return status
  }

  private mutating func followSpill() {
    (spill, isLaden) = (load(at: 8), true)
    base = Frame.pointer(load(at: 0)) ?? base
  }

  static func pointer(_ address: UInt64) -> UnsafeMutableRawPointer? {
    UnsafeMutableRawPointer(bitPattern: UInt(truncatingIfNeeded: address))
  }

  @inline(__always)
  mutating func startReading(_ length: Int) {
    position = 0
    arrivals = length == 0 ? 0 : Int(truncatingIfNeeded: load(at: length &- 4) as UInt32)
    end = length == 0 ? 0 : length &- 4 &- arrivals &* Int(RW_REFERENCE_SIZE)
  }

  /// Says that the frame has been read whole, so that its services are the reader's.
  @inlinable
  mutating func accept() {
    arrivals = 0
  }

  /// Closes the services and flows of a frame that could not be read.
  mutating func closeArrivals() {
    for index in 0..<arrivals { endpoint.tell(RW_OP_CLOSE, word(1, ofReference: index)) }
    arrivals = 0
  }

  /// Closes what was neither sent nor read, and frees the frame's memory.
  @inlinable @inline(__always)
  mutating func release() {
    if arrivals > 0 || isLaden { unload() }
  }

  @usableFromInline
  mutating func unload() {
    if arrivals > 0 { closeArrivals() }
    departures.release()
    if spill != 0 { endpoint.tell(RW_OP_FREE, spill) }
    heap?.deallocate()
  }

  /// The error for a tag or a selector that the bindings do not have.
  public static func unknown(_ what: String, _ number: some BinaryInteger) -> RopewayError {
    RopewayError(.invalid, "there is no \(what) number \(number)")
  }
}
