// All of the runtime that needs a native library at link time.

@_spi(Generated) import Ropeway
internal import RopewayDoor

@_spi(Generated)
extension Library {
  /// Opens an endpoint through the `waist` that the library's entry returned.
  public func open(_ waist: UnsafeRawPointer, lane: Lane?, options: Endpoint.Options) throws
    -> Endpoint
  {
    try open(waist, door: UniffiDoor.self, lane: lane, options: options)
  }
}

/// Whichever library's copy of the door the linker picked serves all.
private final class UniffiDoor: Door, DoorHost {
  private static let connection: Result<Void, any Error> = Result {
    try doorConnect(host: UniffiDoor())
  }

  static func connect() throws {
    try connection.get()
  }

  static func send(
    waist: UInt64, op: UInt32, selector: UInt32, endpoint: UInt64, a: UInt64, b: UInt64,
    frame: UInt64, length: UInt32, capacity: UInt32
  ) throws -> Int64 {
    try doorSend(
      waist: waist, op: op, selector: selector, endpoint: endpoint, a: a, b: b, frame: frame,
      length: length, capacity: capacity)
  }

  static func call(
    waist: UInt64, endpoint: UInt64, handle: UInt64, origin: UInt64, head: UInt64,
    words: SIMD4<UInt64>
  ) throws -> UInt64 {
    try doorCall(
      waist: waist, endpoint: endpoint, handle: handle, origin: origin, head: head, a: words.x,
      b: words.y, c: words.z, d: words.w)
  }

  func receive(op: UInt32, selector: UInt32, a: UInt64, b: UInt64, frame: UInt64, length: UInt32)
    -> Int64
  {
    Self.receive(op: op, selector: selector, a: a, b: b, frame: frame, length: length) + 1
  }
}
