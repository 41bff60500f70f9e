// The UniFFI lane. It names no symbol of a native library, so that it can be linked with none.

@_spi(Generated) import Ropeway
internal import RopewayDoor
internal import RopewayDoorFFI

@_spi(Generated)
extension Library {
  /// Opens an endpoint through the `waist` that the library's entry returned. `door` has the
  /// addresses of UniFFI's functions in that library.
  public func open(
    _ waist: UnsafeRawPointer, door: UnsafeRawPointer, lane: Lane?, options: Endpoint.Options
  ) throws -> Endpoint {
    let address = UInt(bitPattern: door)
    UniffiDoor.table.with { $0 = $0 ?? address }
    return try open(waist, door: UniffiDoor.self, lane: lane, options: options)
  }
}

/// The door of the first library that is opened serves all.
private final class UniffiDoor: Door, DoorHost {
  static let table: Locked<UInt?> = Locked(nil)

  private static let connection: Result<Void, any Error> = Result {
    table.with { $0 }.flatMap(UnsafeRawPointer.init(bitPattern:)).map(ropeway_door_use)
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
