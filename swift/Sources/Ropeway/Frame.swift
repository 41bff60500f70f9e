internal import RopewayWaist

/// The bytes of one call, result or batch of items. A small one lives on the stack.
///
/// It is written, sent, and then read, since the reply overwrites it. `Values.swift` has the
/// encoding of values, and `References.swift` that of services and flows.
@_spi(Generated)
public struct Frame {
  /// Whoever made the frame holds it. Counting this reference would be a tenth of a small call.
  unowned(unsafe) let endpoint: Endpoint
  private var base: UnsafeMutableRawPointer?
  private var capacity: Int
  private var position: Int = 0
  /// Where the payload that is being read ends, and its references start.
  private(set) var end: Int = 0
  /// Memory that the frame has grown into.
  private var heap: UnsafeMutableRawPointer?
  /// A reply that was too large for the frame, and is read where the library holds it.
  private var spill: UInt64 = 0

  var depth: Int = 0
  /// The position of the parameter that is being written.
  var parameter: UInt16 = 0
  var departures: [Departure] = []
  private var isSent: Bool = false
  /// How many references there are after `end` that nobody has taken charge of.
  private(set) var arrivals: Int = 0

  /// Where the answer goes, if this frame has the arguments of a call from Rust.
  var caller: UInt64 = 0
  /// The token of the job that this call started.
  var token: UInt64 = 0

  init(endpoint: Endpoint, memory: UnsafeMutableRawBufferPointer) {
    self.endpoint = endpoint
    base = memory.baseAddress
    capacity = memory.count
  }

  var hasMore: Bool { position < end }

  /// Makes room for `size` more bytes.
  mutating func reserve(_ size: Int, limit: Int? = nil) throws -> UnsafeMutableRawPointer {
    let start = position
    guard size <= capacity - start, let base else {
      return try grow(by: size, limit: limit ?? endpoint.options.maxFrameBytes)
    }
    position += size
    return base + start
  }

  private mutating func grow(by size: Int, limit: Int) throws -> UnsafeMutableRawPointer {
    guard size <= limit - position else {
      throw RopewayError(.limit, "a frame is over the limit of \(limit) bytes")
    }
    capacity = max(position + size, min(2 * capacity, endpoint.options.maxFrameBytes))
    let larger = UnsafeMutableRawPointer.allocate(byteCount: capacity, alignment: 8)
    if let base { larger.copyMemory(from: base, byteCount: position) }
    heap?.deallocate()
    (heap, base) = (larger, larger)
    position += size
    return larger + position - size
  }

  /// Takes `size` bytes for reading.
  mutating func consume(_ size: Int) throws -> UnsafeRawPointer {
    guard size <= end - position, let base else { throw Frame.tooShort }
    position += size
    return UnsafeRawPointer(base + position - size)
  }

  /// Reads a count of elements, which the bytes that are left must be able to hold.
  mutating func readCount() throws -> Int {
    let count = Int(try readUInt32())
    guard count <= end - position else { throw Frame.tooShort }
    return count
  }

  private static var tooShort: RopewayError { RopewayError(.invalid, "a frame ends too soon") }

  /// One of the four words of the reference at `index`.
  func word(_ word: Int, ofReference index: Int) -> UInt64 {
    load(at: end + index * Int(RW_REFERENCE_SIZE) + word * 8)
  }

  private func load<Number: FixedWidthInteger & BitwiseCopyable>(at offset: Int) -> Number {
    base?.loadUnaligned(fromByteOffset: offset, as: Number.self).littleEndian ?? 0
  }

  /// Sends what was written, and readies the reply for reading. An error of the bridge is thrown.
  mutating func send(_ op: Int32, _ selector: Int32, a: UInt64, b: UInt64) throws -> Int32 {
    try writeDepartures()
    isSent = true
    let answer = try endpoint.port.send(
      op, selector, endpoint: endpoint.id, a: a, b: b, frame: base, length: position,
      capacity: capacity)
    let (length, status) = (Int(answer >> 8), Int32(answer & 0xff))
    if length > capacity {
      spill = load(at: 8)
      base = UnsafeMutableRawPointer(bitPattern: UInt(truncatingIfNeeded: load(at: 0) as UInt64))
    }
    startReading(length)
    if status == RW_STATUS_FAULT { throw try readFault() }
    return status
  }

  mutating func startReading(_ length: Int) {
    position = 0
    arrivals = length == 0 ? 0 : Int(load(at: length - 4) as UInt32)
    end = length == 0 ? 0 : length - 4 - arrivals * Int(RW_REFERENCE_SIZE)
  }

  /// Says that the frame has been read whole, so that its services are the reader's.
  mutating func accept() {
    arrivals = 0
  }

  /// Closes the services and flows of a frame that could not be read.
  mutating func closeArrivals() {
    for index in 0..<arrivals { endpoint.tell(RW_OP_CLOSE, word(1, ofReference: index)) }
    arrivals = 0
  }

  /// Closes what was neither sent nor read, and frees the frame's memory.
  mutating func release() {
    if arrivals > 0 { closeArrivals() }
    if !isSent {
      for case .own(let crossing, _) in departures { Host.release(crossing.id) }
    }
    if spill != 0 { endpoint.tell(RW_OP_FREE, spill) }
    heap?.deallocate()
  }

  /// The error for a tag or a selector that the bindings do not have.
  public static func unknown(_ what: String, _ number: some BinaryInteger) -> RopewayError {
    RopewayError(.invalid, "there is no \(what) number \(number)")
  }
}
